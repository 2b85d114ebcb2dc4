"""Draws one route's loads and times into route.svg, the picture in docs/concepts.md."""

from matplotlib import rc_context
from matplotlib.figure import Figure
from printing import clock, print_plan

from vrppd_gpu import Problem, VehicleType, check

HOUR = 60
CAPACITY = 10
COLOURS = {"drive": "#9aa5b1", "wait": "#f0c05a", "service": "#2b6cb0", "reload": "#2f855a"}

windows = [
    (8 * HOUR, 13 * HOUR),
    (8 * HOUR, 8.5 * HOUR),
    (9.25 * HOUR, 10 * HOUR),
    (10.5 * HOUR, 11.5 * HOUR),
]
problem = Problem(
    names=["Depot", "Bakery", "Cafe", "School"],
    coordinates=[(0, 0), (20, 0), (20, 15), (-20, 0)],
    delivery=[0, 6, 3, 8],
    pickup=[0, 0, 5, 0],
    service=15,
    time_windows=windows,
    fleet=[VehicleType(CAPACITY, count=1, trips=2, reload_time=20, name="van")],
)
result = check(problem, [[1, 2, 0, 3]])  # row 0, the depot, is a reload
print_plan("One van, two trips", result, times=True)

route = result.to_dict()["routes"][0]
stays = sorted([*route["stops"], *route["reloads"]], key=lambda stay: stay["arrival"])
figure = Figure(figsize=(8, 4.6), layout="constrained")
times, loads = figure.subplots(2, sharex=True, height_ratios=[3, 2])


def draw(line: int, activity: str, start: float, end: float) -> None:
    """Draws an activity as a bar, with its name if there is room."""
    times.barh(line, end - start, left=start, height=0.55, color=COLOURS[activity])
    if end - start >= 10:
        ink = "black" if activity in ("drive", "wait") else "white"
        times.text((start + end) / 2, line, activity, ha="center", va="center", color=ink, size=8)


labels = []
left_at = route["departure"]
for line, stay in enumerate(stays):
    is_stop = "row" in stay
    if is_stop:
        opens, closes = windows[stay["row"]]
        window = times.barh(line, closes - opens, left=opens, height=0.85, color="#dbeafe")
    draw(line, "drive", left_at, stay["arrival"])
    draw(line, "wait", stay["arrival"], stay["start"])
    draw(line, "service" if is_stop else "reload", stay["start"], stay["departure"])
    labels.append(stay["name"] if is_stop else stay["depot"])
    left_at = stay["departure"]
draw(len(stays), "drive", left_at, route["arrival"])
times.set_yticks(range(len(stays) + 1), [*labels, "Depot"])
times.invert_yaxis()
times.legend([window], ["time window"], frameon=False)

moments = [route["departure"], *(stay["departure"] for stay in stays), route["arrival"]]
on_board = [route["load"][0], *(stay["load"][0] for stay in stays)]
loads.stairs(on_board, moments, fill=True, color="#c9d3de")
for moment, load in zip(moments, on_board, strict=False):
    loads.text(moment + 2, load - 0.3 if load else 0.3, f"{load:g}", va="top" if load else "bottom")
loads.axhline(CAPACITY, color="#c53030", linestyle="--")
loads.text(route["arrival"], CAPACITY + 0.3, "capacity", color="#c53030", ha="right")
loads.set(ylabel="Load on board", yticks=[0, 5, 10], ylim=(0, CAPACITY + 2.5), xlim=(470, 700))
ticks = range(8 * HOUR, 12 * HOUR, 30)
loads.set_xticks(ticks, [clock(tick) for tick in ticks])

with rc_context({"svg.hashsalt": "route"}):  # the same plan gives the same file
    figure.savefig("route.svg", metadata={"Date": None, "Creator": None})
