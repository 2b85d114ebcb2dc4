"""What a plan costs: fixed costs, wages, prizes and priorities."""

from printing import print_plan

from vrppd_gpu import Problem, VehicleType, solve

problem = Problem(
    names=["Depot", "Bakery", "Cafe", "Farm"],
    coordinates=[(0, 0), (3, 0), (3, 4), (0, -40)],
    delivery=[0, 5, 5, 5],
    service=10,
    fleet=[VehicleType(capacity=15, name="van")],
)

by_distance = solve(problem, iterations=20, seed=1)
print_plan("By default, a plan costs its distance", by_distance)

paid_van = VehicleType(15, fixed_cost=100, time_cost=0.5, name="van")
with_wages = solve(problem.replace(fleet=[paid_van]), iterations=20, seed=1)
print_plan("The van also costs 100 a day, and its driver 0.5 a minute", with_wages)

optional = solve(problem.replace(prizes=[None, None, None, 30]), iterations=20, seed=1)
print_plan("Leaving the farm out costs 30, which is less than the drive", optional)

too_small = problem.replace(fleet=[VehicleType(10, count=1, name="van")], priority=[0, 1, 0, 2])
by_priority = solve(too_small, allow_unserved=True, iterations=20, seed=1)
print_plan("With room for two orders, those of the highest priority go", by_priority)
