"""The words of headers, and of yes and no. Case, spaces, punctuation and accents do not count."""

import re
import unicodedata

from vrppd_gpu.formats.tables.headers import Meaning, Vocabulary
from vrppd_gpu.formats.tables.numbers import CellError
from vrppd_gpu.model.limits import MAX_WINDOWS

YES, NO = ("yes", "y", "true", "1", "x"), ("no", "n", "false", "0", "")
_OTHER_YES = ("ja", "j", "wahr", "oui", "vrai", "si", "sí", "sim", "\u2713", "\u2714")
_OTHER_NO = ("nein", "nee", "falsch", "non", "faux", "não")
ANSWERS = dict.fromkeys(YES + _OTHER_YES, True) | dict.fromkeys(NO + _OTHER_NO, False)

_TIME_UNIT = "s|secs?|seconds|mins?|minutes|h|hrs|hours?"
_WINDOW = "order|delivery|deliver|visit|appointment|arrival|arrive|time|window|tw|slot|of"
_AT_STOP = "unload|unloading|offload|offloading|handling|dwell|servicing"
_WORK = "loading|visit|stop|drop|site|on site|onsite|job|task|work|service"


def yes_or_no(cell: str) -> bool:
    if cell.lower() not in ANSWERS:
        raise CellError("must be yes or no")
    return ANSWERS[cell.lower()]


def name_key(name: str) -> str:
    """The same for every way to type the name of a skill, a vehicle or a shipment."""
    return re.sub(r"[\s_-]|\.$", "", unicodedata.normalize("NFKC", name).casefold())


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
    "lat": Meaning(
        "lat, latitude, gps lat, gps latitude, breitengrad, breite, latitud",
        "dst lat, dest lat, destination lat, destination latitude, customer lat, customer latitude",
    ),
    "lon": Meaning(
        "lon, lng, long, longitude, gps lon, gps lng, gps long, gps longitude, "
        "längengrad, longitud",
        "dst lon, dst lng, dest lon, dest lng, destination lon, destination lng, "
        "destination longitude, customer lon, customer lng, customer longitude",
    ),
    "position": Meaning(
        "lat lon, lat lng, lat long, latitude longitude, lon lat, lng lat, long lat, "
        "longitude latitude",
        "coordinates, gps, position",
    ),
    "x": Meaning("x, x coord, x coordinate, coord x, pos x, easting"),
    "y": Meaning("y, y coord, y coordinate, coord y, pos y, northing"),
    "delivery": Meaning(
        "delivery, deliveries, deliver, delivered, to deliver, demand, drop, drop off, linehaul, "
        "lieferung, livraison",
        "quantity, qty, load, weight, gross weight, total weight, volume, total volume, "
        "pallets, crates, cases, boxes, parcels, units, kg",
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

WINDOW_PARTS = ("opens", "closes", "window")
# These, and FLEET_RULES, are looked for only in the columns that STOPS and FLEET leave unused.
STOP_RULES: Vocabulary = {
    "needs": Meaning(
        "needs, need, requires, required skills, required skill, skills required, skill required, "
        "req skills, req skill, skills req, skills needed, needs skills, "
        "required equipment, required capabilities",
        "skills, skill, requirements, vehicle requirements, equipment, capabilities",
    ),
    "allowed vehicles": Meaning(
        "allowed vehicles, allowed vehicle, vehicles allowed, required vehicle, only vehicle, "
        "assigned vehicle, allowed drivers, required driver, assigned driver, assigned to",
        "vehicle, vehicles, vehicle id, vehicle name, vehicle type, fahrzeug, driver, drivers, "
        "driver name, fahrer",
    ),
    "shipment": Meaning(
        "shipment, shipment id, shipment no, shipment number, shipment ref",
        "pair, pair id, transfer, transfer id, sendung",
    ),
    "prize": Meaning(
        "prize, prizes, skip cost, cost to skip, skip penalty, drop penalty, unserved penalty, "
        "penalty if unserved, penalty if skipped, outsourcing cost",
        "reward, penalty",
    ),
    "released": Meaning(
        "released, release, release time, released at, release at, release date, goods ready, "
        "goods ready at, goods available, ready at depot"
    ),
    "setup": Meaning("setup, setup time, setup duration", "parking time, rüstzeit"),
    "status": Meaning(
        "status, order status, delivery status, stop status, job status, order state, "
        "delivery state, stop state, job state"
    ),
    "done": Meaning("done, is done, completed, finished"),
    "cancelled": Meaning("cancelled, canceled, is cancelled"),
    **{f"{part} {n}": Meaning("") for n in range(1, MAX_WINDOWS + 1) for part in WINDOW_PARTS},
}
STATUSES = {
    "done": "done, complete, completed, finished, delivered, collected, picked up, served, "
    "visited, erledigt, geliefert",
    "cancelled": "cancelled, canceled, cancel, void, voided, storniert",
    "failed": "failed, failed delivery, delivery failed, not delivered, undelivered, refused, "
    "not home, not at home, attempted, unsuccessful, fehlgeschlagen, nicht zugestellt",
    "open": "open, reopened, new, pending, to do, planned, unplanned, scheduled, assigned, "
    "unassigned, confirmed, booked, ready, active, ok, picked, packed, loaded, dispatched, "
    "in progress, in transit, en route, out for delivery, offen",
}

# Words of the headers whose cells a driver needs. The first kind that fits is taken.
EXTRA_KINDS = {
    "note": r"notes?|remarks?|comments?|instructions?|memo|bemerkung(en)?|hinweis|opmerking(en)?",
    "phone": r"(tele)?phone|tel|telefoo?n(nummer|o)?|mobile?|cell|handy",
    "address": r"(?<!mail )(?<!web )(addresse?|addr|adresse|adres)\d?|street|strasse|straße|straat"
    r"|house (no|number)|city|town|ort|stadt|ville|post ?code|postal code|zip ?(code)?|plz",
}

FLEET: Vocabulary = {
    "name": Meaning(
        "name",
        "vehicle type, type, vehicle, vehicle name, truck, model, id, vehicle id, "
        "truck id, van id, registration, plate, number plate, license plate",
    ),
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

FLEET_RULES: Vocabulary = {
    "driver": Meaning("driver, driver name", "driver id, fahrer, chauffeur"),
    "skills": Meaning("skills, skill", "capabilities, equipment, qualifications, features"),
    "shift start": Meaning(
        "shift start, shift starts, shift start time, shift from, shift begin, start of shift",
        "start time, earliest start, available from, work start, tw start, time window start, from",
    ),
    "shift end": Meaning(
        "shift end, shift ends, shift end time, shift until, shift to, shift finish, end of shift",
        "end time, finish time, latest end, latest finish, available until, available to, "
        "work end, tw end, time window end, until, to",
    ),
    "shift hours": Meaning("", "shift hours, shift, working hours, hours, time window"),
    "start place": Meaning(
        "start place, start location, start point, start position, starting point, start from",
        "start at, starts at, start address, origin, start, starts",
    ),
    "end place": Meaning(
        "end place, end location, end point, end position, end depot, finish location",
        "end at, ends at, finish at, end address, destination, end, ends, finish",
    ),
    "break": Meaning(
        "break, break length, break duration", "lunch, lunch break, rest break, pause, break time"
    ),
    "break from": Meaning(
        "break from, break earliest, earliest break, break after, break window start",
        "break start, lunch from, lunch start",
    ),
    "break until": Meaning(
        "break until, break to, break latest, latest break, break by, break before, "
        "break window end",
        "break end, lunch until, lunch to, lunch end",
    ),
    "break window": Meaning("break window, break between, lunch window"),
    "trips": Meaning(
        "trips, max trips, maximum trips, most trips, trips per day, number of trips, trip limit"
    ),
    "reload": Meaning(
        "reload, reload time, reloading, reloading time, reload duration",
        "loading time, turnaround, turnaround time",
    ),
    "cost per hour": Meaning(
        "cost per hour, cost hour, cost h, cost per hr, hourly cost, hourly rate, hourly wage, "
        "rate per hour, wage per hour, pay per hour, per hour",
        "wage, wages",
    ),
    "overtime after": Meaning("overtime after, overtime threshold", "regular hours, normal hours"),
    "overtime per hour": Meaning(
        "overtime per hour, overtime cost per hour, cost per hour overtime, overtime hourly rate, "
        "overtime rate, overtime cost"
    ),
    "max km": Meaning(
        "max km, maximum km, km limit, max distance, maximum distance, distance limit, "
        "max route distance, max miles, maximum miles, max mi",
        "range",
    ),
    "max stops": Meaning(
        "max stops, maximum stops, most stops, stop limit, max orders, max drops, max jobs, "
        "max tasks, max visits"
    ),
    "max driving": Meaning("max driving, max driving time, max drive time, max travel time"),
    "speed": Meaning(
        "speed, average speed, avg speed, speed km h, speed kmh, speed kph, speed mph, km h, mph"
    ),
}
