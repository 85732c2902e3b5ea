"""Bytes in, grids of text cells out. `formats` tells the kind of file, and there is a module for each kind."""
