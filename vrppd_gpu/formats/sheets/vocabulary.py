"""What headers are called. Case, spaces, punctuation and accents do not count."""

from vrppd_gpu.formats.tables.headers import Meaning, Vocabulary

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
    ),
    "opens": Meaning(
        "opens, open, opening, opening time, open time, opens at, open from, earliest, "
        "earliest time, earliest arrival, ready, ready time, window start, time window start, "
        "tw start, tw early, time from, not before",
        "from, start, start time",
    ),
    "closes": Meaning(
        "closes, close, closing, closing time, close time, closes at, open until, latest, "
        "latest time, latest arrival, due time, deadline, window end, time window end, tw end, "
        "tw late, time to, not after",
        "until, to, end, end time, due",
    ),
    "window": Meaning("window, time window, delivery window, time slot, opening hours"),
    "priority": Meaning("priority, prio, importance"),
}

FLEET: Vocabulary = {
    "name": Meaning("name", "vehicle type, type, vehicle, vehicle name, truck, model, id"),
    "capacity": Meaning("capacity, payload, max load, max capacity", per_unit=True),
    "count": Meaning(
        "count, vehicles, number of vehicles, vehicle count, how many",
        "available, quantity, qty, number",
    ),
    "depot": Meaning("depot, base, home depot, start depot, depot id, depot name"),
    "fixed cost": Meaning("fixed cost, fixed costs, fixed, cost per day, daily cost, day rate"),
    "distance cost": Meaning(
        "distance cost, cost per km, cost km, per km, km cost, cost per distance, "
        "unit distance cost, variable cost"
    ),
    "shift": Meaning("shift, shift length, max shift, max duration, max route duration, max time"),
    "must drive": Meaning("must drive, all drive, use all, exact, required"),
}
