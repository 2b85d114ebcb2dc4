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
    description: str  # in Markdown, for the reference of columns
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


def _axes(prefix: str, places: str, subject: str, **synonyms: str) -> dict[str, Meaning]:
    """The columns of a position, such as "pickup lat" and "pickup lon", or x and y likewise."""
    axes = [("lat", "lon", kinds.LATITUDE, _LAT), ("lon", "lat", kinds.LONGITUDE, _LON)]
    axes += [("x", "y", kinds.NUMBER, "x"), ("y", "x", kinds.NUMBER, "y")]
    names = {"lat": "latitude", "lon": "longitude", "x": "x coordinate", "y": "y coordinate"}
    return {
        prefix + axis: Meaning(
            kind,
            f"The {names[axis]} of {subject}.",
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
    "name": Meaning(kinds.TEXT, "The stop's name. Names may repeat.",
        "", "customer name, stop name, client name, location name, "
        "site name, company name, customer, client, stop, company, site, store, shop, outlet, "
        "location, place, label, kunde, nom, naam, nombre, address"),
    "id": Meaning(kinds.KEY, "A code that finds the row again in a plan or a road table.",
        "", "stop id, order id, order no, order number, customer id, "
        "customer no, customer number, cust no, client id, location id, site id, account, code, "
        "ref, reference, no, nr, node, request id, job id"),
    "is depot": Meaning(kinds.YES_OR_NO, "Whether the row is a depot.",
        "", "depot", hint=r"(depot|base|yard|destination)$"),
    "type": Meaning(kinds.ROLE, "What the row is: `depot`, `customer` (the default), `pickup`, "
        "`backhaul` or `home`. In a sheet with no pickup column, the load of a pickup or a "
        "backhaul is collected. Any other word is a customer, unless its rows lack the loads that "
        "others have: then the sheet is refused. Where the stops have loads, a home without one "
        "is only a place to start or end.",
        "", "stop type, location type, node type, kind, role, typ, depot",
        unless=lambda cells: ROLES.keys().isdisjoint(map(fold, set(cells)))),
    **_axes("pickup ", _FROM, "where the goods are collected, which makes the row a whole "
        "shipment. `From` or `Origin` may stand for `pickup`"),
    "pickup position": Meaning(kinds.POSITION, "Where a shipment in one row is collected, as in "
        "`Pickup lat/lon`.",
        pattern=f"({_FROM}) {_PAIR}"),
    **_axes("", _TO, "the stop. `Dropoff` or `To` may stand before the header",
        lat="latitude, gps lat, gps latitude, breitengrad, breite, latitud",
        lon="lng, long, longitude, gps lon, gps lng, gps long, gps longitude, längengrad, longitud",
        x="x coord, x coordinate, coord x, pos x, easting",
        y="y coord, y coordinate, coord y, pos y, northing"),
    "position": Meaning(kinds.POSITION, "The stop's latitude and longitude in one cell.",
        "lat lon, lat lng, lat long, latitude longitude, lon lat, "
        "lng lat, long lat, longitude latitude", "coordinates, gps, position", f"({_TO}) {_PAIR}"),
    "delivery": Meaning(kinds.AMOUNT, "The amount that is brought from the depot. Empty is 0. "
        "Beside this column, one such as `Pallets` is a load only if the vehicles have a capacity "
        "in that unit.",
        "deliveries, deliver, delivered, to deliver, demand, drop, "
        "drop off, linehaul, lieferung, livraison, demanda", "quantity, qty, load, weight, "
        "gross weight, total weight, volume, total volume, pallets, crates, cases, boxes, parcels, "
        "units, kg", unless=_ANSWERS_OR_DAYS, per_unit=True),
    "pickup": Meaning(kinds.AMOUNT, "The amount that is taken back to the depot. Empty is 0.",
        "pickups, picked up, to pick up, return, returns, returned, "
        "collect, collection, collections, collected, to collect, empties, backhaul, abholung, "
        "leergut, retour", unless=_ANSWERS_OR_DAYS, per_unit=True),
    "opens": Meaning(kinds.TIME, "The earliest time at which service may start, or the time at "
        "which a depot opens. A further window goes under `opens 2` and `closes 2`, or `TW2 "
        "start` and so on.",
        "open, opening, opening time, open time, opens at, open from, "
        "earliest, earliest time, earliest arrival, ready, ready time, window start, "
        "time window start, tw start, tw early, time from, not before", "from, start, start time",
        _window_end(_OPENS, "from|after"), hint=r"\b(open|start|begin|earl|(from|after|von|ab)$)",
        unless=_is_no_time, numbered=True),
    "closes": Meaning(kinds.TIME, "The latest time at which service may start, or the time at "
        "which a depot closes.",
        "close, closing, closing time, close time, closes at, "
        "open until, latest, latest time, latest arrival, due time, deadline, window end, "
        "time window end, tw end, tw late, time to, not after", "until, to, end, end time, due",
        _window_end(_CLOSES, "to|until|till|by|before"), unless=_ANSWERS_OR_DAYS, numbered=True,
        hint=r"\b(clos|latest|deadline|window|(end|until|before|bis|fin)$)"),
    "window": Meaning(kinds.WINDOWS, "The opening and closing times in one cell. Further windows "
        "go in the same cell, or under `window 2` and so on.",
        "time window, delivery window, time slot, opening hours",
        "delivery slot, delivery time, dropoff window, slot", numbered=True),
    "pickup opens": Meaning(kinds.TIME, "The earliest time to collect a shipment in one row.",
        pattern="pick ?up " + _window_end(_OPENS, "from|after")),
    "pickup closes": Meaning(kinds.TIME, "The latest time to collect a shipment in one row.",
        pattern="pick ?up " + _window_end(_CLOSES, "until|by")),
    "pickup window": Meaning(kinds.WINDOWS, "Both times for collecting a shipment in one row.",
        "pickup time window"),
    "max ride": Meaning(kinds.RIDE, "The longest that the goods may be on board. Empty is no "
        "limit.",
        "max ride time, maximum ride, maximum ride time, longest ride, "
        "max ride duration, ride limit, ride time limit, max time on board, max time in vehicle, "
        "max transit time, max time in transit, max mitfahrzeit, max transportzeit, "
        "durée max du trajet, tiempo máximo a bordo, max rittijd",
        hint=r"\b(ride|on board|in vehicle)\b.*\b(time|duration|min\w*)\b|\bmax\w* (ride|transit)"),
    "service": Meaning(kinds.SHORT_SPAN, "The time spent at the stop. A depot has none, unless "
        "every row has the same.",
        "service time, service duration, stop time, "
        "stop duration, time on site, time at stop, dwell, dwell time, unloading time, "
        "handling time", "duration", rf"({_AT_STOP}|({_WORK})(?= duration|( time)? "
        rf"({_TIME_UNIT})$))( time| duration)?( in)?( ({_TIME_UNIT}))?",
        hint=r"unload|offload|dwell|duration|wait|dauer|(service|time|zeit)$",
        unless=lambda cells: bool(cells) and not kinds.has_digits(cells)),
    "setup": Meaning(kinds.SHORT_SPAN, "The time before service, spent only once for consecutive "
        "stops at one place.",
        "setup time, setup duration", "parking time, rüstzeit",
        unless=_ANSWERS),
    "released": Meaning(kinds.TIME, "When the stop's goods are ready at the depot.",
        "release, release time, released at, release at, release date, "
        "goods ready, goods ready at, goods available, ready at depot", unless=_is_no_time),
    "priority": Meaning(kinds.PRIORITY, "With `--allow-unserved`, stops of higher priority are "
        "served first. A header such as `Priority (1 = highest)` reverses the order.",
        "prio, importance", "urgent"),
    "late cost": Meaning(kinds.LATE_COST, "The cost of each hour of lateness, or of each minute "
        "if the header says `per minute`. With an empty cell, the stop may not be late.",
        "late costs, lateness cost, cost of lateness, "
        "verspätungskosten, coût de retard, coste de retraso, costo de retraso",
        pattern=rf"({_LATE}) ({_PRICE})( ({_MONEY}))? (per )?{_PERIOD}( ({_MONEY}))?"
        rf"|({_PRICE}) per {_PERIOD} (of )?({_LATE})", hint=rf"\b({_LATE})\b.*\b(cost|penalty)"),
    "prize": Meaning(kinds.AMOUNT, "What it costs to leave the stop out. With an empty cell, the "
        "stop must be served.",
        "prizes, skip cost, cost to skip, skip penalty, drop penalty, "
        "unserved penalty, penalty if unserved, penalty if skipped, outsourcing cost", "reward",
        hint="penalty"),
    "needs": Meaning(kinds.NAMES, "The skills that the stop's vehicle must have. If no vehicle "
        "has them, the stop cannot be served.",
        "need, requires, required skills, required skill, "
        "skills required, skill required, req skills, req skill, skills req, skills needed, "
        "needs skills, required equipment, required capabilities", "skills, skill, requirements, "
        "vehicle requirements, equipment, capabilities", unless=_ANSWERS),
    "has skill": Meaning(kinds.YES_OR_NO, "A skill with a column of its own, such as `Tail lift`, "
        "ticked where a stop needs it. The fleet must have the same column, or list the skill "
        "under `skills`."),
    "allowed vehicles": Meaning(kinds.TEXT, "The names of the vehicles or drivers who may serve "
        "the stop. A word that is no whole name finds every vehicle with that word in its name, "
        "driver or type, so `Van` allows `Van 1` and `Van 2`. An open order that names no vehicle "
        "of the fleet is refused.",
        "allowed vehicle, vehicles allowed, required vehicle, "
        "only vehicle, assigned vehicle, allowed drivers, required driver, assigned driver, "
        "assigned to", "vehicles, vehicle id, vehicle name, vehicle, vehicle type, fahrzeug, "
        "driver, drivers, driver name, fahrer"),
    "shipment": Meaning(kinds.TEXT, "The same text on two rows: goods are collected at one and "
        "dropped at the other. The row with a `pickup` amount, or of type `pickup`, is served "
        "first. The amount and a prize may be on either row, and neither row has another load. "
        "Cancelling one row cancels both. Texts that never repeat are taken for a carrier's "
        "numbers, if every order has one or nothing is collected.",
        "shipment id, shipment no, shipment number, shipment ref",
        "pair, pair id, transfer, transfer id, sendung", unless=_ANSWERS),
    "locked": Meaning(kinds.LOCKED, "Whether the stop keeps the vehicle that it has in the "
        "plan of `--start`, and its order among the locked stops.",
        "is locked, locked stop, stop locked, pinned, is pinned, "
        "fixiert, verrouillé, fijado, vastgezet", "lock, pin, keep vehicle", unitless=True),
    "sequence": Meaning(kinds.SEQUENCE, "The stop's place in its route. A shipment in one row "
        "gives `first` only to its pickup, and `last` only to its drop. A header such as `Seq`, "
        "`Stop no` or `Order` counts only if some cell says `first` or `last`. Numbers that may "
        "come from an old plan, such as those that count the stops of each `Route`, are doubtful.",
        "fixed sequence, required sequence, fixed order, "
        "first or last, first last, feste reihenfolge, vaste volgorde, ordre imposé, orden fijo",
        pattern=rf"(({ON_A_ROUTE}) )?({SEQUENCE_WORDS}|order)( (no|nr|number))?"
        "|(stop|route) position|position (in|on) route|stop (no|nr|number)", unitless=True),
    "group": Meaning(kinds.SET_LABEL, "Stops with the same label go on one vehicle. The column is "
        "doubtful if it seems to sort the customers: if it holds trades such as `Retail`, is "
        "mostly `0`, or labels most rows with one label on over 40. So is a `Group ID` or `Route "
        "group` with a label that repeats.",
        "groups, same vehicle, same vehicle group, same route, "
        "same van, same truck, same driver, together, keep together, deliver together, gruppe, "
        "groupe, grupo, groep, gleiches fahrzeug", unitless=True),
    "either": Meaning(kinds.SET_LABEL, "Of the stops with the same label, only one is served. "
        "Once one is done, the others are cancelled. The column is doubtful in the same cases as "
        "`group`, and so is an `Alternative` with a label that repeats.",
        "either or, either group, one of, alternative group, "
        "alternative set, alternatives group, mutually exclusive group, entweder, entweder oder",
        unitless=True),
    "goods": Meaning(kinds.GOODS, "The kinds of goods, for `--apart`. Without that flag the "
        "column has no effect, but it is doubtful if it may hold the only loads or needs.",
        "", "goods, goods type, type of goods, kind of goods, "
        "goods kind, goods class, goods category, cargo type, load type, product type, "
        "product category, commodity, cargo, warenart, ware, waren, marchandise, marchandises, "
        "mercancía, goederen", unitless=True),
    "usual driver": Meaning(kinds.LABEL, "The drivers or vehicles that usually serve the stop, "
        "named as under `allowed vehicles`. One who is unavailable or not in the fleet gets a "
        "note. A name within one letter of a name in the fleet is refused, unless `--column` "
        "chose the column. The column is refused if no vehicle has a name.",
        "", "usual driver, usual drivers, regular driver, "
        "preferred driver, default driver, normal driver, usual vehicle, regular vehicle, "
        "preferred vehicle, default vehicle, usual van, usual truck, stammfahrer, "
        "chauffeur habituel, conductor habitual, vaste chauffeur", unless=_ANSWERS),
    "area": Meaning(kinds.LABEL, "The stop's area, for the fleet's `areas`. A header such as "
        "`Zone` or `Region` counts only if the fleet has some of the same labels.",
        "", f"area, delivery area, areas, {_AREAS}", unitless=True),
    "done": Meaning(kinds.YES_OR_NO, "Whether the order is done. It is then not planned.",
        "is done", "completed, finished, delivered",
        hint=r"\b(done|completed?|delivered|visited)\b"),
    "cancelled": Meaning(kinds.YES_OR_NO, "Whether the order is cancelled. It is then not "
        "planned.",
        "canceled, is cancelled", hint="cancel|hold|skip|exclud"),
    "status": Meaning(kinds.STATUS, "How far the order has come. Only open orders are planned, "
        "and an empty cell is open. For a shipment in one row, `collected` or `picked up` says "
        "that the pickup is done, and `not collected` or `pickup failed` says that the pickup "
        "failed and the drop is cancelled.",
        "order status", "delivery status, stop status, job status, "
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
    "name": Meaning(kinds.TEXT, "The name of the vehicle, or of the type of vehicle. The default "
        "is a number.",
        "", "vehicle type, type, vehicle, vehicle name, truck, model"),
    "vehicle id": Meaning(kinds.TEXT, "A code or a number plate. With no `count`, it makes the "
        "row one vehicle.",
        "", "id, vehicle id, truck id, van id, registration, plate, "
        "number plate, license plate, reg, id vehiculo, kennzeichen"),
    "capacity": Meaning(kinds.AMOUNT, "The most that the vehicle carries, with a column for each "
        "load unit. It is required if the stops have loads.",
        "payload, max load, max capacity, capacidad, capacité, "
        "kapazität", "max weight, max volume, max pallets, pallet spaces", per_unit=True),
    "available": Meaning(kinds.AVAILABILITY, "No takes the row out of use. If any row says yes, "
        "an empty cell is no. With no `count`, yes is one vehicle. A column of numbers is read as "
        "the `count`.",
        "", "available, status",
        "(is )?(in service|available|availability|active)( today)?",
        unless=lambda cells: holding(Content.NUMBERS)(cells) and not is_yes_and_no(cells)),
    "count": Meaning(kinds.COUNT, "The most vehicles of this type.",
        "vehicles, number of vehicles, vehicle count, how many",
        "available, quantity, qty, number", hint=r"\b(count|owned|vans|trucks|vehicles|anzahl)\b"),
    "must drive": Meaning(kinds.YES_OR_NO, "Yes in every row makes all vehicles drive, as "
        "`--exact-vehicles` does.",
        "all drive, use all, exact, required"),
    "driver": Meaning(kinds.TEXT, "The driver's name. With no `count`, it makes the row one "
        "vehicle.",
        "driver name", "driver id, fahrer, chauffeur"),
    "skills": Meaning(kinds.NAMES, "What the vehicle or its driver offers, for the stops' "
        "`needs`.",
        "skill", "capabilities, equipment, qualifications, features"),
    "has skill": Meaning(kinds.YES_OR_NO, "A skill with a column of its own, such as `Tail lift`, "
        "ticked where a vehicle has it. The stops must have the same column, or list the skill "
        "under `needs`."),
    "areas": Meaning(kinds.TEXT, "The stops' areas in which the vehicle usually works, separated "
        "by commas or semicolons. The default is all of them.",
        "", f"areas, area, usual areas, usual area, delivery areas, "
        f"delivery area, {_AREAS}", unitless=True),
    "depot": Meaning(kinds.TEXT, "The name or id of the vehicle's depot. The default is any "
        "depot.",
        "base, home depot, start depot, depot id, depot name"),
    "start place": Meaning(kinds.PLACE, "Where the route starts, with the goods of its first trip "
        "on board. The default is the depot, and `anywhere` is the first stop. A row that is "
        "named here is no stop to serve if it has no load, no service time and no customer's "
        "type.",
        "start location, start point, start position, "
        "starting point, start from", "start at, starts at, start address, origin, start, starts"),
    "end place": Meaning(kinds.PLACE, "Where the route ends. The default is the depot, and "
        "`anywhere` is the last stop. A row is named as under `start place`.",
        "end location, end point, end position, end depot, finish "
        "location", "end at, ends at, finish at, end address, destination, end, ends, finish"),
    **_axes("start ", "start|starting|origin|from", "where the route starts"),
    **_axes("end ", "end|finish|destination|to", "where the route ends"),
    "returns": Meaning(kinds.YES_OR_NO, "No ends the route at its last stop. The default is yes.",
        "return to depot, returns to depot, return to base, "
        "return to start, back to depot, round trip", "return, returns"),
    "shift hours": Meaning(kinds.WINDOWS, "The start and the end of the shift in one cell.",
        "", "shift, working hours, hours, time window"),
    "shift": Meaning(kinds.LONG_SPAN, "The longest that a route may take, with service and "
        "waiting. The default is no limit.",
        "shift length, max shift, max duration, max route duration, "
        "max time", "working hours", hint=r"^(?!.*\b(break|driving|per)\b).*\b(hours|duration)\b",
        unless=holding(Content.WINDOWS)),
    "shift start": Meaning(kinds.TIME, "The earliest time at which the route starts. A header "
        "such as `Start` or `End` means the shift if its cells are times, and otherwise a place.",
        "shift starts, shift start time, shift from, shift begin, "
        "start of shift", "start time, earliest start, available from, work start, tw start, "
        "time window start, from, start at, starts at, start, starts"),
    "shift end": Meaning(kinds.TIME, "The latest time at which the route ends. The default is no "
        "limit.",
        "shift ends, shift end time, shift until, shift to, "
        "shift finish, end of shift", "end time, finish time, latest end, latest finish, "
        "available until, available to, work end, tw end, time window end, until, to, end at, "
        "ends at, finish at, end, ends, finish"),
    "break after": Meaning(kinds.DRIVING, "The driving time after which the `break` is due, as "
        "often as needed. A break is then also due at a time of day only if the row gives one. "
        "Under a plain `Break after`, times from 9:00 on are read as `break from`, and those from "
        "7:00 until then are refused, as they could be either.",
        "break after driving, break after driving time, "
        "driving before break, driving time before break, max driving before break, "
        "max continuous driving, max driving without break, break every, rest after, pause nach, "
        "pause nach lenkzeit, pause après, descanso tras, pauze na",
        hint=r"\b(break|rest)\b.*\bdriv(e|ing)\b|\bdriv(e|ing)\b.*\b(break|rest)\b"),
    "break": Meaning(kinds.SHORT_SPAN, "The length of the break. With no times given, it starts "
        "in the two hours around mid-shift, widened so that any route of over 4.5 hours has the "
        "break. A break whose time is outside the shift is not due.",
        "break length, break duration", "lunch, lunch break, "
        "rest break, pause, break time", hint="break|lunch", unless=holding(Content.WINDOWS)),
    "break from": Meaning(kinds.TIME, "The earliest time for the break to start. With no `break "
        "until`, it starts within two hours. The headers `Break start` and `Break end` give the "
        "break's own times instead: it lies between the two, or starts at `Break start` if that "
        "is alone.",
        "break earliest, earliest break, "
        "break window start", "break start, lunch from, lunch start"),
    "break until": Meaning(kinds.TIME, "The latest time for the break to start. With no `break "
        "from`, it starts in the two hours before.",
        "break to, break latest, latest break, break by, "
        "break before, break window end", "break end, lunch until, lunch to, lunch end"),
    "break window": Meaning(kinds.WINDOWS, "The times of the break in one cell. Under `Break`, "
        "`12:00-13:00` is a break of that whole hour.",
        "break between, lunch window",
        "break, lunch, lunch break, rest break, pause, break time"),
    "trips": Meaning(kinds.TRIPS, "The most trips of the vehicle. Two trips are one reload. The "
        "default is 1.",
        "max trips, maximum trips, most trips, trips per day, "
        "number of trips, trip limit", hint="trips|rounds|runs"),
    "reload": Meaning(kinds.SHORT_SPAN, "The time at the depot between two trips. The default is "
        "0.",
        "reload time, reloading, reloading time, reload duration",
        "loading time, turnaround, turnaround time"),
    "distance cost": Meaning(kinds.AMOUNT, "The cost for each unit of distance. The default is 1. "
        "`Cost per km` and `Cost per mile` are converted to the unit of the distances, and are "
        "refused where there are only travel times.",
        "cost per km, cost km, per km, km cost, "
        "cost per distance, unit distance cost, variable cost", pattern=r"((cost[oes]?|kosten|rate"
        r"|price|eur|usd|gbp) (p(er|or|ro) )?|per )(km|mi|miles?)( (eur|usd|gbp))?",
        hint=r"\b(costs?|rate|price|per)\b.*\b(km|mile|mi)s?\b"),
    "cost per hour": Meaning(kinds.WAGE, "The cost of each hour from departure to return, waiting "
        "included. The default is 0.",
        "cost hour, cost h, cost per hr, hourly cost, "
        "hourly rate, hourly wage, rate per hour, wage per hour, pay per hour, per hour",
        "wage, wages", hint=r"\b(costs?|rate|pay|per)\b.*\b(hour|hr|h)\b|hourly"),
    "fixed cost": Meaning(kinds.AMOUNT, "The cost of using the vehicle at all. The default is 0.",
        "fixed costs, fixed, cost per day, daily cost, day rate",
        hint=r"\b(costs?|kosten|rate|hire|charge)\b"),
    "overtime after": Meaning(kinds.LONG_SPAN, "The time worked after which `overtime per hour` "
        "applies. Each needs the other.",
        "overtime threshold", "regular hours, normal hours",
        requires="overtime per hour"),
    "overtime per hour": Meaning(kinds.WAGE, "The cost of an hour of overtime, in place of `cost "
        "per hour`.",
        "overtime cost per hour, cost per hour overtime, "
        "overtime hourly rate, overtime rate, overtime cost", requires="overtime after"),
    "max km": Meaning(kinds.DISTANCE_LIMIT, "The longest distance, over all trips. `Max miles` is "
        "converted. The column is refused where there are only travel times.",
        "maximum km, km limit, max distance, maximum distance, "
        "distance limit, max route distance, max miles, maximum miles, max mi", "range",
        hint=r"range|\b(max\w*|limit|daily)\b.*\b(km|miles|mileage|distance)\b"),
    "max stops": Meaning(kinds.COUNT_LIMIT, "The most stops, over all trips.",
        "maximum stops, most stops, stop limit, max orders, "
        "max drops, max jobs, max tasks, max visits", hint="stops|drops|jobs|visits|deliveries"),
    "max driving": Meaning(kinds.LONG_SPAN, "The longest driving time, over all trips.",
        "max driving time, max drive time, max travel time",
        hint=r"driv(e|ing)\b"),
    "speed": Meaning(kinds.SPEED, "The average speed, which is not used where travel times are "
        "given. The default is 30 km/h.",
        "average speed, avg speed, speed km h, speed kmh, speed kph, "
        "speed mph, km h, mph", hint="speed"),
    "roads": Meaning(kinds.ROADS, "The profile whose roads the vehicle takes with `--map`, "
        "`--osrm` or `--valhalla`. The default is `car`.",
        "routing profile, road profile", "profile, vehicle profile, "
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
