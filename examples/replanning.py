"""Re-planning during the day: where a new order would fit, and a new plan from 9:00 on."""

from printing import clock, print_plan

from vrppd_gpu import places, read, solve

orders = [
    {"name": "Depot", "x": 0, "y": 0, "window": "8:00-17:00"},
    {"name": "Bakery", "x": 40, "y": 0, "delivery": 4, "window": "8:00-8:45"},
    {"name": "Cafe", "x": 40, "y": 30, "delivery": 4},
]
fleet = [{"name": "van", "count": 1, "capacity": 20, "trips": 2, "reload": 15, "speed": 60}]

morning = solve(read({"stops": orders, "fleet": fleet}), iterations=20, seed=1)
print_plan("The morning's plan", morning, times=True)

# The school calls at 9:00. Its goods are at the depot, and the van is out.
school = {"name": "School", "x": 0, "y": 30, "delivery": 4}
problem = read({"stops": [*orders, school], "fleet": fleet})

quote = places(problem, morning, "School", now="9:00")[0]
print(f"The school can be served at {clock(quote.starts[0])}, for {quote.added_cost:.1f} more")

later = solve(problem, start=morning, now="9:00", iterations=20, seed=1)
print_plan("The van finishes its trip, and then fetches the school's goods", later, times=True)
