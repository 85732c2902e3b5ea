from patterncast.cli import main

main()
