"""How much fuel to contract, what to nominate and what to hedge.

terms        the supply on the paths' days: deliveries, and the dates of decisions; checks says what cannot work
need         the operator's daily burn on each path, and what it earns
prices       spot, contracts and hedges on each path
outlook      what can be expected on the date of each decision
tank         a policy on each path, day by day: the one place where fuel and money are counted
swing        what it is worth to have lifted so much of a yearly quantity
hedging      exposure, and the trades that lessen it
search       the policy that costs least, risk included
tables, decisions, rolling, plan    the result, today's part of it, and next month's supply
"""
