"""The names of profiles. A profile is a kind of vehicle with roads and speeds of its own."""

from vrppd_gpu.formats.tables.headers import fold

CAR, TRUCK, BICYCLE, FOOT = "car", "truck", "bicycle", "foot"
MAP_PROFILES = (CAR, TRUCK, BICYCLE, FOOT)
COSTINGS = {  # Valhalla's name for each profile that it has
    CAR: "auto",
    TRUCK: "truck",
    BICYCLE: "bicycle",
    FOOT: "pedestrian",
    **{name: name for name in ("bus", "taxi", "motorcycle", "motor_scooter")},
}
_SYNONYMS = {
    **dict.fromkeys(("driving", "driving-car", "auto"), CAR),
    **dict.fromkeys(("lorry", "hgv", "driving-hgv"), TRUCK),
    **dict.fromkeys(("bike", "cycling", "cycling-regular"), BICYCLE),
    **dict.fromkeys(("walking", "foot-walking", "pedestrian"), FOOT),
}
_SHEET_WORDS = {  # what people write in a fleet, beside the names and their synonyms
    CAR: "cars, van, vans, pkw, voiture, coche",
    TRUCK: "trucks, lorries, hgvs, lkw, camion, poids lourd, vrachtwagen",
    BICYCLE: "bicycles, bikes, cycle, cargo bike, e-bike, fahrrad, lastenrad, vélo, fiets",
    FOOT: "on foot, walk, walker, zu fuß, à pied",
    "motorcycle": "motorbike",
    "motor_scooter": "scooter, moped",
}
_BY_WORD = {
    **{fold(name): name for name in COSTINGS},
    **{fold(synonym): name for synonym, name in _SYNONYMS.items()},
    **{fold(word): name for name, words in _SHEET_WORDS.items() for word in words.split(",")},
}


def standard_name(profile: str) -> str:
    """The name under which a profile's roads are kept: "bicycle" for "bike"."""
    return _SYNONYMS.get(profile, profile)


def profile_meant(cell: str) -> str | None:
    """The usual profile that a sheet's cell means, however it is spelled, if it means one."""
    return _BY_WORD.get(fold(cell))
