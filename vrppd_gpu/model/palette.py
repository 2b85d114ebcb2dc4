"""The colours of routes and marks, which are the same in every output."""

# Dark enough to carry white numbers, and ordered so that neighbours differ.
ROUTE_COLOURS = (
    *("#1668b8", "#c4540a", "#1d8040", "#8a44b4", "#0a7f8c", "#c22f78"),
    *("#8a6a00", "#4a52c8", "#8c4a32", "#5a7a12", "#556575", "#a3243b"),
)
DEPOT_COLOUR = "#17212b"
UNSERVED_COLOUR = "#d01c1c"
LEFT_OUT_COLOUR = "#8794a1"  # for a prize, which is no failure


def route_colour(number: int) -> str:
    """The colour of the route with this number, counted from 1."""
    return ROUTE_COLOURS[(number - 1) % len(ROUTE_COLOURS)]
