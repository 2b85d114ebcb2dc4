"""Rules on goods: capacity, pickups, trips, backhauls, shipments and goods kept apart."""

from printing import print_plan

from vrppd_gpu import Problem, VehicleType, solve

problem = Problem(
    names=["Depot", "Bakery", "Cafe", "School"],
    coordinates=[(0, 0), (12, 0), (12, 5), (0, 5)],
    delivery=[0, 8, 0, 8],
    pickup=[0, 0, 13, 0],
    fleet=[VehicleType(capacity=30, name="van")],
)

roomy = solve(problem, iterations=20, seed=1)
print_plan("A large van drives the shortest loop", roomy)

# On that loop, the van leaves the cafe with 8 + 13 on board.
tight = solve(problem.replace(fleet=[VehicleType(20, name="van")]), iterations=20, seed=1)
print_plan("A van that holds 20 must deliver before it collects", tight)

small_van = VehicleType(13, count=1, trips=2, name="van")
two_trips = solve(problem.replace(fleet=[small_van]), iterations=20, seed=1)
print_plan("One that holds 13 needs two trips", two_trips)

backhaul = solve(problem.replace(backhauls=[2]), iterations=20, seed=1)
print_plan("A backhaul comes last, however large the van", backhaul)

# Row 3 picks up what row 1 is delivered.
transfer = problem.replace(pickup=[0, 0, 0, 8], delivery=[0, 8, 0, 0], shipments=[(3, 1)])
shipment = solve(transfer, iterations=20, seed=1)
print_plan("A shipment goes from the school to the bakery", shipment)

mixed = problem.replace(goods=[[], ["food"], [], ["bleach"]], apart=[("food", "bleach")])
kept_apart = solve(mixed, iterations=20, seed=1)
print_plan("The bakery's food and the school's bleach never share a trip", kept_apart)
