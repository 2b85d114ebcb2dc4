"""Rules between stops: groups, sequences, visits and alternatives."""

from printing import print_plan

from vrppd_gpu import Problem, VehicleType, solve

problem = Problem(
    names=["Depot", "Bakery", "Cafe", "School", "Hotel"],
    coordinates=[(0, 0), (12, 0), (12, 5), (-12, 5), (-12, 0)],
    delivery=[0, 5, 5, 5, 5],
    fleet=[VehicleType(capacity=10, name="van")],
)

free = solve(problem, iterations=20, seed=1)
print_plan("One van goes east, and one west", free)

grouped = solve(problem.replace(groups=["", "", "keys", "keys", ""]), iterations=20, seed=1)
print_plan("The cafe and the school share a vehicle", grouped)

one_truck = problem.replace(fleet=[VehicleType(20, count=1, name="truck")])
shortest = solve(one_truck, iterations=20, seed=1)
print_plan("One truck drives the shortest loop", shortest)

cafe_first = one_truck.replace(sequence=[None, None, "first", None, None])
in_sequence = solve(cafe_first, iterations=20, seed=1)
print_plan("The cafe comes first", in_sequence)

visit = solve(one_truck.replace(visits=["", "linen", "", "linen", ""]), iterations=20, seed=1)
print_plan("The bakery and the school are served in a row", visit)

either = solve(one_truck.replace(either=["", "parcel", "parcel", "", ""]), iterations=20, seed=1)
print_plan("A parcel goes to either the bakery or the cafe", either)
