"""Prints a plan for the examples in this folder."""

from vrppd_gpu import Result


def print_plan(title: str, result: Result, times: bool = False) -> None:
    """Prints the cost, each route and each unserved stop. With `times`, when services start."""
    plan = result.to_dict()
    print(f"{title}: cost {result.cost:.1f}")
    for route in plan["routes"]:
        words = [
            f"{stop['name']} {clock(stop['start'])}" if times else stop["name"]
            for stop in route["stops"]
        ]
        for reload in reversed(route["reloads"]):
            words.insert(reload["position"], "(reload)")
        print(f"  {route['vehicle_type']}: {' > '.join(words)}")
    for stop in plan["unserved"]:
        print(f"  unserved: {stop['name']} ({stop['code']})")


def clock(minutes: float) -> str:
    """Returns minutes from midnight as a time of day, such as 9:05."""
    hour, minute = divmod(round(minutes), 60)
    return f"{hour}:{minute:02}"
