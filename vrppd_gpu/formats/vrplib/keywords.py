"""The keywords that we read. Any other may carry a rule, so its file is refused."""

import re
from collections.abc import Container

from vrppd_gpu.formats.files import quote
from vrppd_gpu.model.errors import InputError

FREE_TEXT = {"NAME", "COMMENT"}
VEHICLE_FIELDS = {
    "CAPACITY": "capacity",
    "VEHICLES_DEPOT": "depot",
    "VEHICLES_FIXED_COST": "fixed_cost",
    "VEHICLES_UNIT_DISTANCE_COST": "distance_cost",
    "VEHICLES_MAX_DURATION": "max_duration",
    "VEHICLES_MAX_DISTANCE": "max_distance",
    "VEHICLES_MAX_RELOADS": "max_reloads",
}
SYNONYMS = {"DISPATCHINGCOST": "VEHICLES_FIXED_COST", "UNITCOST": "VEHICLES_UNIT_DISTANCE_COST"}
VEHICLE_LISTS = {  # sections with any number of nodes for each vehicle
    "VEHICLES_RELOAD_DEPOT": "reload_depots",
    "VEHICLES_ALLOWED_CLIENTS": "allowed_clients",
}
KEYS = {
    *FREE_TEXT,
    *VEHICLE_FIELDS,
    *SYNONYMS,
    "TYPE",
    "DIMENSION",
    "VEHICLES",
    "DISTANCE",
    "SERVICE_TIME",
    "RELEASE_TIME",
    "SCALE",
    "EDGE_WEIGHT_TYPE",
    "EDGE_WEIGHT_FORMAT",
    "NODE_COORD_TYPE",
    "DISPLAY_DATA_TYPE",
}
NODE_TABLES = (
    "NODE",
    "NODE_COORD",
    "DISPLAY_DATA",
    "DEMAND",
    "LINEHAUL",
    "PICKUP_AND_DELIVERY",
    "SERVICE_TIME",
    "TIME_WINDOW",
    "RELEASE_TIME",
    "PRIZE",
)
MATRICES = {"EDGE_WEIGHT", "DISTANCETIME"}
ALTERNATIVES = "MUTUALLY_EXCLUSIVE_GROUP"
_NODE_LISTS = ("BACKHAUL", "DEPOT", ALTERNATIVES)
SECTIONS = {*NODE_TABLES, *VEHICLE_FIELDS, *VEHICLE_LISTS, *MATRICES, *_NODE_LISTS}

_KNOWN_TYPE = re.compile(r"A?(MD|HF?|FSM|M)*(DC|CD|[CD])?VRP(M?B|[SM]PD|SDP|MD)?(TW)?")
_PAIRED_TYPE = re.compile(r"PDP(TW)?")
# The types that are known only with the section that holds their rule.
_SECTION_OF_TYPE = {
    _PAIRED_TYPE: "PICKUP_AND_DELIVERY",
    re.compile(r"(MD)?MT(MD)?C?VRP(TW)?R?"): "VEHICLES_RELOAD_DEPOT",
    re.compile(r"C?VRP(TW)?R"): "RELEASE_TIME",
    re.compile(r"PCC?VRP(TW)?"): "PRIZE",
    re.compile(r"GC?VRP(TW)?"): ALTERNATIVES,
    re.compile(r"SDVRP(TW)?"): "VEHICLES_ALLOWED_CLIENTS",  # without it, SD means split deliveries
}
_MEANINGS = {
    "OVRP": "routes that do not return",
    "CCVRP": "the sum of arrival times as the cost",
    "SDVRP": "split deliveries",
    "SDVRPTW": "split deliveries",
    "FIXED_EDGES": "edges that a route must use",
}


def is_unfinished(keyword: str) -> bool:
    """Whether a word is only the start of a keyword, as in a file that is cut off."""
    whole = {*KEYS, *(f"{name}_SECTION" for name in SECTIONS), "EOF"}
    return keyword not in whole and any(one.startswith(keyword) for one in whole)


def require_known(keyword: str, line: int) -> None:
    name = keyword.removesuffix("_SECTION")
    if name not in (KEYS if name == keyword else SECTIONS):
        raise _refusal(line, keyword[:60], name)


def is_paired(kind: str) -> bool:
    return bool(_PAIRED_TYPE.fullmatch(_letters(kind)))


def require_known_type(kind: str, line: int, sections: Container[str] = SECTIONS) -> None:
    """Refuses a TYPE that is unknown, or that needs a section which is not among `sections`."""
    if not kind or _KNOWN_TYPE.fullmatch(_letters(kind)):
        return
    needed = [name for one, name in _SECTION_OF_TYPE.items() if one.fullmatch(_letters(kind))]
    if needed and needed[0] in sections:
        return
    if not needed or kind in _MEANINGS:
        raise _refusal(line, f"TYPE {quote(kind)}", kind)
    raise InputError(
        f"line {line}: TYPE is {quote(kind)}, but the file has no {needed[0]}_SECTION; "
        "it may be cut off"
    )


def _letters(kind: str) -> str:
    return re.sub("[-_ ]", "", kind)


def _refusal(line: int, words: str, name: str) -> InputError:
    meaning = f" ({_MEANINGS[name]})" if name in _MEANINGS else ""
    return InputError(
        f"line {line}: {words}{meaning} is a rule that this solver does not know, "
        "and a plan made without it could be wrong"
    )
