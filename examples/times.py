"""Rules on times: windows, breaks, lateness, traffic and longest rides.

Times are minutes from midnight, and a vehicle drives one unit of distance in a minute.
"""

from printing import clock, print_plan

from vrppd_gpu import Break, Problem, VehicleType, solve

HOUR = 60
DAY = (8 * HOUR, 17 * HOUR)

problem = Problem(
    names=["Depot", "Bakery", "Cafe", "School"],
    coordinates=[(0, 0), (40, 0), (40, 30), (0, 30)],
    service=10,
    time_windows=[DAY, (8 * HOUR, 9 * HOUR), (11 * HOUR, 12 * HOUR), (9 * HOUR, 10 * HOUR)],
    fleet=[VehicleType(10, fixed_cost=100, name="van")],
)

on_time = solve(problem, iterations=20, seed=1)
print_plan("The windows rule out the shortest loop", on_time, times=True)

coffee = Break(30, (10 * HOUR, 11 * HOUR))
van_with_break = VehicleType(10, fixed_cost=100, breaks=[coffee], name="van")
with_break = solve(problem.replace(fleet=[van_with_break]), iterations=20, seed=1)
print_plan("The driver has a break between 10:00 and 11:00", with_break, times=True)
for start, end in with_break.breaks[0]:
    print(f"  break: {clock(start)} to {clock(end)}")

late = solve(problem.replace(late_cost=[None, None, None, 0.1]), iterations=20, seed=1)
print_plan("The school may be late, at 0.1 for each minute", late, times=True)

rush_hour = solve(problem.replace(traffic=[(8 * HOUR, 10 * HOUR, 1.5)]), iterations=20, seed=1)
print_plan("The rush hour slows driving, so a second van is needed", rush_hour, times=True)

hot_meals = problem.replace(delivery=[0, 0, 1, 0], max_ride=[None, None, HOUR, None])
short_ride = solve(hot_meals, iterations=20, seed=1)
print_plan("The cafe's meals may ride for an hour at most", short_ride, times=True)
