Route #1: 1 2 0 3
Route #2: 4 5
Unserved: 6
Cost 246.5
