"""Rules on vehicles: a mixed fleet, skills, allowed vehicles, limits and open routes."""

from printing import print_plan

from vrppd_gpu import Problem, VehicleType, solve

van = VehicleType(capacity=20, name="van")
truck = VehicleType(capacity=40, fixed_cost=50, skills=["fridge"], name="truck")
problem = Problem(
    names=["Depot", "Bakery", "Cafe", "School"],
    coordinates=[(0, 0), (12, 0), (12, 5), (0, 5)],
    delivery=[0, 5, 5, 5],
    fleet=[van, truck],
)

cheapest = solve(problem, iterations=20, seed=1)
print_plan("The van is the cheaper vehicle", cheapest)

chilled = problem.replace(needs=[[], [], ["fridge"], []])
with_skill = solve(chilled, iterations=20, seed=1)
print_plan("The cafe needs a fridge, which only the truck has", with_skill)

# Row 3 allows only the fleet's first vehicle type.
narrow_gate = solve(chilled.replace(allowed_vehicles={3: [0]}), iterations=20, seed=1)
print_plan("The school also allows only the van", narrow_gate)

limited_van = VehicleType(20, max_stops=2, name="van")
limited = solve(problem.replace(fleet=[limited_van]), iterations=20, seed=1)
print_plan("A van may make only two stops", limited)

courier = VehicleType(20, count=1, end="anywhere", name="courier")
open_route = solve(problem.replace(fleet=[courier]), iterations=20, seed=1)
print_plan("A courier does not drive back", open_route)
