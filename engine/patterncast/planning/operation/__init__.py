"""How a fleet runs on every path.

settings     what the user asks
experience   the paths -> the series that the fleet faces, and what can be expected of them
outages      forced outages for each path
layout       assets -> records for the compiled loops in kernels/
group        assets that are decided in one go; exact has HiGHS do that, and bound says what foresight could earn
operator     the whole fleet, as groups
outcome      the operator on all paths -> accounts
plan         those as tables
"""
