"""Plans that hold still: usual drivers, and what is kept of a start plan."""

from printing import print_plan

from vrppd_gpu import Problem, VehicleType, check, solve

problem = Problem(
    names=["Depot", "Bakery", "Cafe", "School", "Hotel"],
    coordinates=[(0, 0), (12, 0), (12, 5), (-12, 5), (-12, 0)],
    delivery=[0, 5, 5, 5, 5],
    fleet=[VehicleType(capacity=10, count=2, name="van")],
)

yesterday = check(problem, [[1, 3], [2, 4]])
print_plan("Yesterday, both vans crossed the town", yesterday)

afresh = solve(problem, start=yesterday, keep="nothing", iterations=20, seed=1)
print_plan("Free to change, they take a side each", afresh)

kept = solve(problem, start=yesterday, keep="vehicles", iterations=20, seed=1)
print_plan("Every stop keeps its vehicle", kept)

cautious = solve(problem, start=yesterday, keep="most", change_cost=50, iterations=20, seed=1)
print_plan("A change must save 50, and none does", cautious)

drivers = [VehicleType(10, count=1, name="Ada"), VehicleType(10, count=1, name="Ben")]
# The bakery, in row 1, is used to Ben, who is the fleet's second vehicle type.
usual = solve(problem.replace(fleet=drivers, usual_vehicles={1: [1]}), iterations=20, seed=1)
print_plan("The bakery gets its usual driver, Ben", usual)
