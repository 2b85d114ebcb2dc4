Route #1: 5
Route #2: 2 6 1
Depots: 3 0
Types: 0 1
Unserved: 4
Cost 74.0806932551
# 4 is unserved, Søn; & Co (A-1): the plan leaves it out
