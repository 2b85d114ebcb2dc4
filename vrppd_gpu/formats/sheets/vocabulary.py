"""The words of headers, and of yes and no. Case, spaces, punctuation and accents do not count."""

from vrppd_gpu.formats.tables.headers import Meaning, Vocabulary

YES, NO = ("yes", "y", "true", "1", "x"), ("no", "n", "false", "0", "")
_OTHER_YES = ("ja", "j", "wahr", "oui", "vrai", "si", "sí", "sim", "\u2713", "\u2714")
_OTHER_NO = ("nein", "nee", "falsch", "non", "faux", "não")
ANSWERS = dict.fromkeys(YES + _OTHER_YES, True) | dict.fromkeys(NO + _OTHER_NO, False)

_TIME_UNIT = "s|secs?|seconds|mins?|minutes|h|hrs|hours?"
_WINDOW = "order|delivery|deliver|visit|appointment|arrival|arrive|time|window|tw|slot|of"
_AT_STOP = "unload|unloading|offload|offloading|handling|dwell|servicing"
_WORK = "loading|visit|stop|drop|site|on site|onsite|job|task|work|service"


def _window_end(words: str, prepositions: str) -> str:
    """Such as "order start time", "due date", "earliest delivery" or "deliver by"."""
    end = rf"({words})( ({_WINDOW}|date|datetime|at))*|({prepositions})( time)?"
    return rf"(({_WINDOW}) )*({end})( ({_TIME_UNIT}|hhmm|hh mm|1))*"


STOPS: Vocabulary = {
    "name": Meaning(
        "name",
        "customer name, stop name, client name, location name, site name, company name, "
        "customer, client, stop, company, site, store, shop, outlet, location, place, label, "
        "kunde, nom, naam, nombre, address",
    ),
    "id": Meaning(
        "id",
        "stop id, order id, order no, order number, customer id, customer no, customer number, "
        "cust no, client id, location id, site id, account, code, ref, reference, no, nr, node",
    ),
    "type": Meaning(
        "type", "stop type, location type, node type, kind, role, typ, depot, is depot"
    ),
    "lat": Meaning("lat, latitude, gps lat, gps latitude, breitengrad, breite, latitud"),
    "lon": Meaning(
        "lon, lng, long, longitude, gps lon, gps lng, gps long, gps longitude, längengrad, longitud"
    ),
    "position": Meaning("lat lon, lat lng, lat long, latitude longitude", "coordinates, gps"),
    "x": Meaning("x, x coord, x coordinate, coord x, pos x, easting"),
    "y": Meaning("y, y coord, y coordinate, coord y, pos y, northing"),
    "delivery": Meaning(
        "delivery, deliveries, deliver, delivered, to deliver, demand, drop, drop off, linehaul, "
        "lieferung, livraison",
        "quantity, qty, load, weight, volume, pallets, crates, cases, boxes, parcels, units, kg",
        per_unit=True,
    ),
    "pickup": Meaning(
        "pickup, pickups, picked up, to pick up, return, returns, returned, collect, collection, "
        "collections, collected, to collect, empties, backhaul, abholung, leergut, retour",
        per_unit=True,
    ),
    "service": Meaning(
        "service, service time, service duration, stop time, stop duration, time on site, "
        "time at stop, dwell, dwell time, unloading time, handling time",
        "duration",
        rf"({_AT_STOP}|({_WORK})(?= duration|( time)? ({_TIME_UNIT})$))( time| duration)?"
        rf"( in)?( ({_TIME_UNIT}))?",
    ),
    "opens": Meaning(
        "opens, open, opening, opening time, open time, opens at, open from, earliest, "
        "earliest time, earliest arrival, ready, ready time, window start, time window start, "
        "tw start, tw early, time from, not before",
        "from, start, start time",
        _window_end("start|begin|opens?|opening|earliest|ready", "from|after"),
    ),
    "closes": Meaning(
        "closes, close, closing, closing time, close time, closes at, open until, latest, "
        "latest time, latest arrival, due time, deadline, window end, time window end, tw end, "
        "tw late, time to, not after",
        "until, to, end, end time, due",
        _window_end("end|closes?|closing|latest|due|deadline", "to|until|till|by|before"),
    ),
    "window": Meaning("window, time window, delivery window, time slot, opening hours"),
    "priority": Meaning("priority, prio, importance"),
}

# Words of the headers whose cells a driver needs. The first kind that fits is taken.
EXTRA_KINDS = {
    "note": r"notes?|remarks?|comments?|instructions?|memo|bemerkung(en)?|hinweis|opmerking(en)?",
    "phone": r"(tele)?phone|tel|telefoo?n(nummer|o)?|mobile?|cell|handy",
    "address": r"(?<!mail )(?<!web )(addresse?|addr|adresse|adres)\d?|street|strasse|straße|straat"
    r"|house (no|number)|city|town|ort|stadt|ville|post ?code|postal code|zip ?(code)?|plz",
}

FLEET: Vocabulary = {
    "name": Meaning("name", "vehicle type, type, vehicle, vehicle name, truck, model, id"),
    "capacity": Meaning("capacity, payload, max load, max capacity", per_unit=True),
    "count": Meaning(
        "count, vehicles, number of vehicles, vehicle count, how many",
        "available, quantity, qty, number",
    ),
    "active": Meaning("", pattern="(is )?(in service|available|availability|active)( today)?"),
    "depot": Meaning("depot, base, home depot, start depot, depot id, depot name"),
    "fixed cost": Meaning("fixed cost, fixed costs, fixed, cost per day, daily cost, day rate"),
    "distance cost": Meaning(
        "distance cost, cost per km, cost km, per km, km cost, cost per distance, "
        "unit distance cost, variable cost",
        pattern=r"((costs?|rate|price|eur|usd|gbp) (per )?|per )(km|mi|miles?)( (eur|usd|gbp))?",
    ),
    "shift": Meaning("shift, shift length, max shift, max duration, max route duration, max time"),
    "must drive": Meaning("must drive, all drive, use all, exact, required"),
}
