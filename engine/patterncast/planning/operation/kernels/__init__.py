"""The operator in compiled code. It takes one path, and decides a day at a time.

records      what the loops are given, and their working space
outlook      each morning: today's values, those expected after, and what each state is worth after tomorrow
then, for today and tomorrow, assets that take the market's price decide alone and exactly:
    commitment (a unit), ramping (a unit with a ramp limit), storing (a store)
and assets that share limits decide together:
    search over commitments <- proposals for one unit <- economic dispatch <- simplex
rolling      the days in order
foresight    the bound that no operator passes
"""
