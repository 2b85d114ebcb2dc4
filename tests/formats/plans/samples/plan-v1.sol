Route #1: 1 2 3
Route #2:
Route #3: 4 5 6
Unserved: 7
Cost 142
# 7 is unserved, Castle: its 99 kg fit no vehicle
