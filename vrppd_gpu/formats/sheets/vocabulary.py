"""The columns of the stops and the fleet. Case, spaces, punctuation and accents do not count."""

import re
from dataclasses import dataclass

from vrppd_gpu.formats.sheets import kinds
from vrppd_gpu.formats.sheets.content import Content, is_yes_and_no
from vrppd_gpu.formats.sheets.kinds import Kind, Test, holding
from vrppd_gpu.formats.sheets.words import ROLES
from vrppd_gpu.formats.tables.headers import fold

# A header such as "vrppd status" is that of a column that `vrppd ui` adds. No flag overrules it.
ADDED = "vrppd "


@dataclass(frozen=True)
class Meaning:
    """One of our columns. Its own name is a synonym, unless it is among the fallbacks."""

    kind: Kind
    synonyms: str = ""  # two columns with these headers contradict each other
    fallbacks: str = ""  # taken where no column has a synonym and the cells fit, the first first
    pattern: str = ""  # of all a header's words, taken like a last fallback
    hint: str = ""  # of any of its words, which make a column of figures or ticks doubtful
    unless: Test = lambda _: False  # of cells with which even a synonym means something else
    requires: str = ""  # the column without which it means nothing
    per_unit: bool = False  # it may have a column for each load unit
    numbered: bool = False  # it may have further columns, such as "opens 2"
    unitless: bool = False  # a header with a unit, such as "Goods (kg)", means something else


@dataclass(frozen=True, eq=False)
class Vocabulary:
    """The columns of one sheet. A header with two meanings has the first that its cells fit."""

    title: str
    meanings: dict[str, Meaning]
    alternatives: tuple[str, ...]  # ways to say one thing, of which a sheet's first is used
    doubtful: dict[Content, tuple[str, ...]]  # what an unused column with such cells may be

    def __getitem__(self, meaning: str) -> Meaning:
        return self.meanings[meaning]


_TIME_UNIT = "s|secs?|seconds|mins?|minutes|h|hrs|hours?"
_WINDOW = "order|delivery|deliver|drop ?off|visit|appointment|arrival|arrive|time|window|tw|slot|of"
_AT_STOP = "unload|unloading|offload|offloading|handling|dwell|servicing"
_WORK = "loading|visit|stop|drop|site|on site|onsite|job|task|work|service"
_OPENS = "start|begin|opens?|opening|earliest|ready"
_CLOSES = "end|closes?|closing|latest|due|deadline"
_LAT, _LON = "(lat|latitude)", "(lon|lng|long|longitude)"
_PAIR = f"({_LAT} {_LON}|{_LON} {_LAT}|position|coordinates|gps)"
_FROM = "pick ?up|collection|from|origin|src|source"
_TO = "drop ?off|drop|delivery|to|dst|dest|destination|customer"
_LATE, _PRICE = "late|lateness|delay|tardiness", "costs?|penalty|fee|charge"
_MONEY, _PERIOD = "eur|usd|gbp", "(h|hr|hour|min|minute)"
_AREAS = (
    "zone, zones, delivery zone, territory, territories, district, districts, region, regions, "
    "sector, sectors, gebiet, gebiete, liefergebiet, secteur, secteurs, zona, zonas, gebied, "
    "gebieden, regio"
)
ON_A_ROUTE = "stop|delivery|drop|visit|call|route"
SEQUENCE_WORDS = "seq|sequence|reihenfolge|ordre|orden|secuencia|volgorde"
_ANSWERS, _ANSWERS_OR_DAYS = holding(Content.ANSWERS), holding(Content.ANSWERS, Content.DAYS)


def _window_end(words: str, prepositions: str) -> str:
    """A pattern for headers such as "order start time", "due date" or "deliver by"."""
    end = rf"({words})( ({_WINDOW}|date|datetime|at))*|({prepositions})( time)?"
    return rf"(({_WINDOW}) )*({end})( ({_TIME_UNIT}|hhmm|hh mm))*"


def _axes(prefix: str, places: str, **synonyms: str) -> dict[str, Meaning]:
    """The columns of a position, such as "pickup lat" and "pickup lon", or x and y likewise."""
    axes = [("lat", "lon", kinds.LATITUDE, _LAT), ("lon", "lat", kinds.LONGITUDE, _LON)]
    axes += [("x", "y", kinds.NUMBER, "x"), ("y", "x", kinds.NUMBER, "y")]
    return {
        prefix + axis: Meaning(
            kind,
            synonyms.get(axis, ""),
            pattern=f"({places})( location)? {words}|{words} ({places})",
            hint=rf"\b{words}\b",
            requires=prefix + other,
        )
        for axis, other, kind, words in axes
    }


def _is_no_time(cells: list[str]) -> bool:
    return _ANSWERS_OR_DAYS(cells) or ("1" in cells and is_yes_and_no(cells))


# fmt: off
STOPS = Vocabulary("stops", {
    "name": Meaning(kinds.TEXT, "", "customer name, stop name, client name, location name, "
        "site name, company name, customer, client, stop, company, site, store, shop, outlet, "
        "location, place, label, kunde, nom, naam, nombre, address"),
    "id": Meaning(kinds.KEY, "", "stop id, order id, order no, order number, customer id, "
        "customer no, customer number, cust no, client id, location id, site id, account, code, "
        "ref, reference, no, nr, node, request id, job id"),
    "is depot": Meaning(kinds.YES_OR_NO, "", "depot", hint=r"(depot|base|yard|destination)$"),
    "type": Meaning(kinds.ROLE, "", "stop type, location type, node type, kind, role, typ, depot",
        unless=lambda cells: ROLES.keys().isdisjoint(map(fold, set(cells)))),
    **_axes("pickup ", _FROM),
    "pickup position": Meaning(kinds.POSITION, pattern=f"({_FROM}) {_PAIR}"),
    **_axes("", _TO, lat="latitude, gps lat, gps latitude, breitengrad, breite, latitud",
        lon="lng, long, longitude, gps lon, gps lng, gps long, gps longitude, längengrad, longitud",
        x="x coord, x coordinate, coord x, pos x, easting",
        y="y coord, y coordinate, coord y, pos y, northing"),
    "position": Meaning(kinds.POSITION, "lat lon, lat lng, lat long, latitude longitude, lon lat, "
        "lng lat, long lat, longitude latitude", "coordinates, gps, position", f"({_TO}) {_PAIR}"),
    "delivery": Meaning(kinds.AMOUNT, "deliveries, deliver, delivered, to deliver, demand, drop, "
        "drop off, linehaul, lieferung, livraison, demanda", "quantity, qty, load, weight, "
        "gross weight, total weight, volume, total volume, pallets, crates, cases, boxes, parcels, "
        "units, kg", unless=_ANSWERS_OR_DAYS, per_unit=True),
    "pickup": Meaning(kinds.AMOUNT, "pickups, picked up, to pick up, return, returns, returned, "
        "collect, collection, collections, collected, to collect, empties, backhaul, abholung, "
        "leergut, retour", unless=_ANSWERS_OR_DAYS, per_unit=True),
    "opens": Meaning(kinds.TIME, "open, opening, opening time, open time, opens at, open from, "
        "earliest, earliest time, earliest arrival, ready, ready time, window start, "
        "time window start, tw start, tw early, time from, not before", "from, start, start time",
        _window_end(_OPENS, "from|after"), hint=r"\b(open|start|begin|earl|(from|after|von|ab)$)",
        unless=_is_no_time, numbered=True),
    "closes": Meaning(kinds.TIME, "close, closing, closing time, close time, closes at, "
        "open until, latest, latest time, latest arrival, due time, deadline, window end, "
        "time window end, tw end, tw late, time to, not after", "until, to, end, end time, due",
        _window_end(_CLOSES, "to|until|till|by|before"), unless=_ANSWERS_OR_DAYS, numbered=True,
        hint=r"\b(clos|latest|deadline|window|(end|until|before|bis|fin)$)"),
    "window": Meaning(kinds.WINDOWS, "time window, delivery window, time slot, opening hours",
        "delivery slot, delivery time, dropoff window, slot", numbered=True),
    "pickup opens": Meaning(kinds.TIME, pattern="pick ?up " + _window_end(_OPENS, "from|after")),
    "pickup closes": Meaning(kinds.TIME, pattern="pick ?up " + _window_end(_CLOSES, "until|by")),
    "pickup window": Meaning(kinds.WINDOWS, "pickup time window"),
    "max ride": Meaning(kinds.RIDE, "max ride time, maximum ride, maximum ride time, longest ride, "
        "max ride duration, ride limit, ride time limit, max time on board, max time in vehicle, "
        "max transit time, max time in transit, max mitfahrzeit, max transportzeit, "
        "durée max du trajet, tiempo máximo a bordo, max rittijd",
        hint=r"\b(ride|on board|in vehicle)\b.*\b(time|duration|min\w*)\b|\bmax\w* (ride|transit)"),
    "service": Meaning(kinds.SHORT_SPAN, "service time, service duration, stop time, "
        "stop duration, time on site, time at stop, dwell, dwell time, unloading time, "
        "handling time", "duration", rf"({_AT_STOP}|({_WORK})(?= duration|( time)? "
        rf"({_TIME_UNIT})$))( time| duration)?( in)?( ({_TIME_UNIT}))?",
        hint=r"unload|offload|dwell|duration|wait|dauer|(service|time|zeit)$",
        unless=lambda cells: bool(cells) and not kinds.has_digits(cells)),
    "setup": Meaning(kinds.SHORT_SPAN, "setup time, setup duration", "parking time, rüstzeit",
        unless=_ANSWERS),
    "released": Meaning(kinds.TIME, "release, release time, released at, release at, release date, "
        "goods ready, goods ready at, goods available, ready at depot", unless=_is_no_time),
    "priority": Meaning(kinds.PRIORITY, "prio, importance", "urgent"),
    "late cost": Meaning(kinds.LATE_COST, "late costs, lateness cost, cost of lateness, "
        "verspätungskosten, coût de retard, coste de retraso, costo de retraso",
        pattern=rf"({_LATE}) ({_PRICE})( ({_MONEY}))? (per )?{_PERIOD}( ({_MONEY}))?"
        rf"|({_PRICE}) per {_PERIOD} (of )?({_LATE})", hint=rf"\b({_LATE})\b.*\b(cost|penalty)"),
    "prize": Meaning(kinds.AMOUNT, "prizes, skip cost, cost to skip, skip penalty, drop penalty, "
        "unserved penalty, penalty if unserved, penalty if skipped, outsourcing cost", "reward",
        hint="penalty"),
    "needs": Meaning(kinds.NAMES, "need, requires, required skills, required skill, "
        "skills required, skill required, req skills, req skill, skills req, skills needed, "
        "needs skills, required equipment, required capabilities", "skills, skill, requirements, "
        "vehicle requirements, equipment, capabilities", unless=_ANSWERS),
    "has skill": Meaning(kinds.YES_OR_NO),  # the skill is its header, such as "Tail lift"
    "allowed vehicles": Meaning(kinds.TEXT, "allowed vehicle, vehicles allowed, required vehicle, "
        "only vehicle, assigned vehicle, allowed drivers, required driver, assigned driver, "
        "assigned to", "vehicles, vehicle id, vehicle name, vehicle, vehicle type, fahrzeug, "
        "driver, drivers, driver name, fahrer"),
    "shipment": Meaning(kinds.TEXT, "shipment id, shipment no, shipment number, shipment ref",
        "pair, pair id, transfer, transfer id, sendung", unless=_ANSWERS),
    "locked": Meaning(kinds.LOCKED, "is locked, locked stop, stop locked, pinned, is pinned, "
        "fixiert, verrouillé, fijado, vastgezet", "lock, pin, keep vehicle", unitless=True),
    "sequence": Meaning(kinds.SEQUENCE, "fixed sequence, required sequence, fixed order, "
        "first or last, first last, feste reihenfolge, vaste volgorde, ordre imposé, orden fijo",
        pattern=rf"(({ON_A_ROUTE}) )?({SEQUENCE_WORDS}|order)( (no|nr|number))?"
        "|(stop|route) position|position (in|on) route|stop (no|nr|number)", unitless=True),
    "group": Meaning(kinds.SET_LABEL, "groups, same vehicle, same vehicle group, same route, "
        "same van, same truck, same driver, together, keep together, deliver together, gruppe, "
        "groupe, grupo, groep, gleiches fahrzeug", unitless=True),
    "either": Meaning(kinds.SET_LABEL, "either or, either group, one of, alternative group, "
        "alternative set, alternatives group, mutually exclusive group, entweder, entweder oder",
        unitless=True),
    "goods": Meaning(kinds.GOODS, "", "goods, goods type, type of goods, kind of goods, "
        "goods kind, goods class, goods category, cargo type, load type, product type, "
        "product category, commodity, cargo, warenart, ware, waren, marchandise, marchandises, "
        "mercancía, goederen", unitless=True),
    "usual driver": Meaning(kinds.LABEL, "", "usual driver, usual drivers, regular driver, "
        "preferred driver, default driver, normal driver, usual vehicle, regular vehicle, "
        "preferred vehicle, default vehicle, usual van, usual truck, stammfahrer, "
        "chauffeur habituel, conductor habitual, vaste chauffeur", unless=_ANSWERS),
    "area": Meaning(kinds.LABEL, "", f"area, delivery area, areas, {_AREAS}", unitless=True),
    "done": Meaning(kinds.YES_OR_NO, "is done", "completed, finished, delivered",
        hint=r"\b(done|completed?|delivered|visited)\b"),
    "cancelled": Meaning(kinds.YES_OR_NO, "canceled, is cancelled", hint="cancel|hold|skip|exclud"),
    "status": Meaning(kinds.STATUS, "order status", "delivery status, stop status, job status, "
        "order state, delivery state, stop state, job state",
        hint=r"\b(includ|active|ready|releas|today|confirmed|failed|plan|collect|pick)"),
}, alternatives=(
    "lat, lon | position | x, y", "pickup lat, pickup lon | pickup position | pickup x, pickup y",
    "opens, closes | window", "pickup opens, pickup closes | pickup window",
), doubtful={
    Content.TIMES: ("closes", "opens"), Content.DURATIONS: ("service", "setup"),
    Content.WINDOWS: ("window",), Content.POSITIONS: ("pickup position", "position"),
})

FLEET = Vocabulary("fleet", {
    "name": Meaning(kinds.TEXT, "", "vehicle type, type, vehicle, vehicle name, truck, model"),
    "vehicle id": Meaning(kinds.TEXT, "", "id, vehicle id, truck id, van id, registration, plate, "
        "number plate, license plate, reg, id vehiculo, kennzeichen"),
    "capacity": Meaning(kinds.AMOUNT, "payload, max load, max capacity, capacidad, capacité, "
        "kapazität", "max weight, max volume, max pallets, pallet spaces", per_unit=True),
    "available": Meaning(kinds.AVAILABILITY, "", "available, status",
        "(is )?(in service|available|availability|active)( today)?",
        unless=lambda cells: holding(Content.NUMBERS)(cells) and not is_yes_and_no(cells)),
    "count": Meaning(kinds.COUNT, "vehicles, number of vehicles, vehicle count, how many",
        "available, quantity, qty, number", hint=r"\b(count|owned|vans|trucks|vehicles|anzahl)\b"),
    "must drive": Meaning(kinds.YES_OR_NO, "all drive, use all, exact, required"),
    "driver": Meaning(kinds.TEXT, "driver name", "driver id, fahrer, chauffeur"),
    "skills": Meaning(kinds.NAMES, "skill", "capabilities, equipment, qualifications, features"),
    "has skill": Meaning(kinds.YES_OR_NO),
    "areas": Meaning(kinds.TEXT, "", f"areas, area, usual areas, usual area, delivery areas, "
        f"delivery area, {_AREAS}", unitless=True),
    "depot": Meaning(kinds.TEXT, "base, home depot, start depot, depot id, depot name"),
    "start place": Meaning(kinds.PLACE, "start location, start point, start position, "
        "starting point, start from", "start at, starts at, start address, origin, start, starts"),
    "end place": Meaning(kinds.PLACE, "end location, end point, end position, end depot, finish "
        "location", "end at, ends at, finish at, end address, destination, end, ends, finish"),
    **_axes("start ", "start|starting|origin|from"),
    **_axes("end ", "end|finish|destination|to"),
    "returns": Meaning(kinds.YES_OR_NO, "return to depot, returns to depot, return to base, "
        "return to start, back to depot, round trip", "return, returns"),
    "shift hours": Meaning(kinds.WINDOWS, "", "shift, working hours, hours, time window"),
    "shift": Meaning(kinds.LONG_SPAN, "shift length, max shift, max duration, max route duration, "
        "max time", "working hours", hint=r"^(?!.*\b(break|driving|per)\b).*\b(hours|duration)\b",
        unless=holding(Content.WINDOWS)),
    "shift start": Meaning(kinds.TIME, "shift starts, shift start time, shift from, shift begin, "
        "start of shift", "start time, earliest start, available from, work start, tw start, "
        "time window start, from, start at, starts at, start, starts"),
    "shift end": Meaning(kinds.TIME, "shift ends, shift end time, shift until, shift to, "
        "shift finish, end of shift", "end time, finish time, latest end, latest finish, "
        "available until, available to, work end, tw end, time window end, until, to, end at, "
        "ends at, finish at, end, ends, finish"),
    "break after": Meaning(kinds.DRIVING, "break after driving, break after driving time, "
        "driving before break, driving time before break, max driving before break, "
        "max continuous driving, max driving without break, break every, rest after, pause nach, "
        "pause nach lenkzeit, pause après, descanso tras, pauze na",
        hint=r"\b(break|rest)\b.*\bdriv(e|ing)\b|\bdriv(e|ing)\b.*\b(break|rest)\b"),
    "break": Meaning(kinds.SHORT_SPAN, "break length, break duration", "lunch, lunch break, "
        "rest break, pause, break time", hint="break|lunch", unless=holding(Content.WINDOWS)),
    "break from": Meaning(kinds.TIME, "break earliest, earliest break, "
        "break window start", "break start, lunch from, lunch start"),
    "break until": Meaning(kinds.TIME, "break to, break latest, latest break, break by, "
        "break before, break window end", "break end, lunch until, lunch to, lunch end"),
    "break window": Meaning(kinds.WINDOWS, "break between, lunch window",
        "break, lunch, lunch break, rest break, pause, break time"),
    "trips": Meaning(kinds.TRIPS, "max trips, maximum trips, most trips, trips per day, "
        "number of trips, trip limit", hint="trips|rounds|runs"),
    "reload": Meaning(kinds.SHORT_SPAN, "reload time, reloading, reloading time, reload duration",
        "loading time, turnaround, turnaround time"),
    "distance cost": Meaning(kinds.AMOUNT, "cost per km, cost km, per km, km cost, "
        "cost per distance, unit distance cost, variable cost", pattern=r"((cost[oes]?|kosten|rate"
        r"|price|eur|usd|gbp) (p(er|or|ro) )?|per )(km|mi|miles?)( (eur|usd|gbp))?",
        hint=r"\b(costs?|rate|price|per)\b.*\b(km|mile|mi)s?\b"),
    "cost per hour": Meaning(kinds.WAGE, "cost hour, cost h, cost per hr, hourly cost, "
        "hourly rate, hourly wage, rate per hour, wage per hour, pay per hour, per hour",
        "wage, wages", hint=r"\b(costs?|rate|pay|per)\b.*\b(hour|hr|h)\b|hourly"),
    "fixed cost": Meaning(kinds.AMOUNT, "fixed costs, fixed, cost per day, daily cost, day rate",
        hint=r"\b(costs?|kosten|rate|hire|charge)\b"),
    "overtime after": Meaning(kinds.LONG_SPAN, "overtime threshold", "regular hours, normal hours",
        requires="overtime per hour"),
    "overtime per hour": Meaning(kinds.WAGE, "overtime cost per hour, cost per hour overtime, "
        "overtime hourly rate, overtime rate, overtime cost", requires="overtime after"),
    "max km": Meaning(kinds.DISTANCE_LIMIT, "maximum km, km limit, max distance, maximum distance, "
        "distance limit, max route distance, max miles, maximum miles, max mi", "range",
        hint=r"range|\b(max\w*|limit|daily)\b.*\b(km|miles|mileage|distance)\b"),
    "max stops": Meaning(kinds.COUNT_LIMIT, "maximum stops, most stops, stop limit, max orders, "
        "max drops, max jobs, max tasks, max visits", hint="stops|drops|jobs|visits|deliveries"),
    "max driving": Meaning(kinds.LONG_SPAN, "max driving time, max drive time, max travel time",
        hint=r"driv(e|ing)\b"),
    "speed": Meaning(kinds.SPEED, "average speed, avg speed, speed km h, speed kmh, speed kph, "
        "speed mph, km h, mph", hint="speed"),
    "roads": Meaning(kinds.ROADS, "routing profile, road profile", "profile, vehicle profile, "
        "costing, travel mode, transport mode, mode of transport, mode"),
}, alternatives=(
    "shift start, shift end | shift hours", "break from, break until | break window",
    "start lat, start lon | start x, start y | start place",
    "end lat, end lon | end x, end y | end place",
), doubtful={
    Content.TIMES: ("shift start", "shift end"), Content.DURATIONS: ("shift", "break"),
    Content.WINDOWS: ("shift hours", "break window"),
    Content.POSITIONS: ("start place", "end place"),
})
# fmt: on

# Words of the headers whose cells a driver needs. The first kind that fits is taken.
_EXTRA_KINDS = {
    "note": r"notes?|remarks?|comments?|instructions?|memo|bemerkung(en)?|hinweis|opmerking(en)?",
    "phone": r"(tele)?phone|tel|telefoo?n(nummer|o)?|mobile?|cell|handy",
    "address": r"(?<!mail )(?<!web )(addresse?|addr|adresse|adres)\d?|street|strasse|straße|straat"
    r"|house (no|number)|city|town|ort|stadt|ville|post ?code|postal code|zip ?(code)?|plz",
}


def extra_kind(words: str) -> str:
    """What a header with these words is over: a "note", a "phone", an "address", or ""."""
    found = (kind for kind, one in _EXTRA_KINDS.items() if re.search(rf"\b({one})\b", words))
    return next(found, "")
