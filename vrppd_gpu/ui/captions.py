"""A planner's words for those meanings of columns whose names do not explain themselves."""

import re

_CAPTIONS = {
    "": "Only shown in the plan",
    "ignore": "Left out",
    "address: street": "Address",
    "address: number": "House number",
    "address: addition": "House number's suffix",
    "address: postcode": "Postcode",
    "address: town": "Town",
    "id": "Order or stop id",
    "is depot": "Is the depot (yes or no)",
    "type": "Type of stop",
    "lat": "Latitude",
    "lon": "Longitude",
    "position": "Latitude and longitude",
    "pickup lat": "Pickup's latitude",
    "pickup lon": "Pickup's longitude",
    "pickup position": "Pickup's latitude and longitude",
    "delivery": "Amount to deliver",
    "pickup": "Amount to collect",
    "opens": "Earliest time",
    "closes": "Latest time",
    "window": "Time window",
    "pickup opens": "Pickup's earliest time",
    "pickup closes": "Pickup's latest time",
    "pickup window": "Pickup's time window",
    "max ride": "Longest time on board",
    "service": "Time at the stop",
    "setup": "Time to park",
    "released": "When the goods are ready",
    "late cost": "Cost of lateness",
    "prize": "Cost of leaving it out",
    "needs": "Skills that it needs",
    "has skill": "A skill (yes or no)",
    "sequence": "Fixed place in the route",
    "group": "Same vehicle as its group",
    "either": "One of several alternatives",
    "goods": "Kind of goods",
    "done": "Done (yes or no)",
    "cancelled": "Cancelled (yes or no)",
    "count": "Number of vehicles",
    "returns": "Returns to the depot",
    "shift": "Length of the shift",
    "break": "Length of the break",
    "break after": "Driving time before a break",
    "reload": "Time to reload",
    "distance cost": "Cost per km or mile",
    "max km": "Longest distance",
    "roads": "Roads (car, lorry, bicycle)",
}


def caption_of(ours: str) -> str:
    """The caption for one of our columns as --column names it, such as "opens 2 (h)"."""
    meaning, rest = re.split(r"(?= \d| \(|$)", ours, maxsplit=1)
    return _CAPTIONS.get(meaning, meaning.capitalize()) + rest
