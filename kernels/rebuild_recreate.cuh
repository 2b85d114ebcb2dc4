// The twin of vrppd_gpu/rebuild/recreate.py. The lanes share the places that are tried.

#include "rebuild_routes.cuh"

constexpr int BLINK_RATE = 120, NEW_ROUTE_RATE = 4, SPARSE_PERIOD = 16, CLASSES_TRIED = 8;
constexpr int LINK_MASK = (1 << LINK_BITS) - 1, NOWHERE = LINK_MASK;
constexpr int NEW_ROUTE = NOWHERE - CLASSES_TRIED;
constexpr int64 UNBOUNDED = 1LL << 48, FEASIBLE = 3LL << 34;

DEVICE_FUNCTION void sort_removed(const Workspace& ant, bool optional) {
    AntState& state = ant.state;
    const RegionInfo& region = ant.region;
    const int rule = randint(state, region.timed ? 14 : 11);
    const bool by_priority = optional && randint(state, 4) > 0;
    for (int next = 0; next < state.removed; ++next) {
        const int stop = ant.removed[next];
        const Segment& node = ant.nodes(stop, 0);
        int64 key;
        if (rule >= 11) {
            key = (node.latest - (rule > 11 ? node.earliest : 0)) >> larger(region.time_shift - 4, 0);
        } else if (rule >= 8) {
            key = ant.distance(stop, ant.links[ant.heads + 1].node);
            key = rule == 10 ? key : -key;
        } else if (rule >= 4) {
            key = normalise(node.peak, region.load_shift[0]);
            key = optional && rule > 5 ? key : -key;
        } else {
            key = randint(state, CERTAIN);
        }
        if (by_priority) {
            key = rule >= 4 ? normalise(node.peak, region.load_shift[0]) >> 4 : key;
            key = smaller(key, CERTAIN - 1) - ant.priorities[stop] * CERTAIN;
        }
        const int64 entry = shifted(smaller(key, 1LL << 46), 16) | stop;
        int index = next;
        for (; index > 0 && ant.removed[index - 1] > entry; --index)
            ant.removed[index] = ant.removed[index - 1];
        ant.removed[index] = entry;
    }
}

DEVICE_FUNCTION int64 least_penalty(const Workspace& ant, const Segment& node,
                                    const RouteState& route) {
    const int64 excess = larger(node.delivery - route.delivery_room, node.pickup - route.pickup_room);
    const int64 violation = normalise(larger(excess, 0), ant.region.load_shift[0]);
    const int64 added = penalty(violation, ant.state.price[LOAD]) - route.load_penalty;
    return route.stops > 0 ? larger(added, 0) : UNBOUNDED;
}

DEVICE_FUNCTION int64 added_penalty(const Workspace& ant, int stop, int before, int after,
                                    const RouteState& route, int64 least) {
    const VehicleClass& vehicle = ant.classes[route.vehicle_class];
    const AntState& state = ant.state;
    const RegionInfo& region = ant.region;
    const int prefix = prefix_row(before, route.changed), suffix = suffix_row(after, route.changed);
    int64 added = least;
    if (region.use_segments) {
        int64 load = 0;
        for (int unit = 0; unit < ant.nodes.columns; ++unit) {
            Segment whole = merge(read_loads(ant.loads(prefix, unit)), ant.nodes(stop, unit), 0, 0);
            whole = merge(whole, read_loads(ant.loads(suffix, unit)), 0, 0);
            load += normalise(excess_load(whole, vehicle, unit), region.load_shift[unit]);
        }
        added = penalty(smaller(load, MOST_VIOLATION), state.price[LOAD]) - route.load_penalty;
    }
    if (region.timed) {
        int64 travel = ant.travel(ant.links[before].node, stop);
        Segment whole = merge(read_times(ant.times[prefix]), ant.nodes(stop, 0), 0, travel);
        travel = ant.travel(stop, ant.links[after].node);
        whole = merge(whole, read_times(ant.times[suffix]), 0, travel);
        const int64 time = normalise(time_violation(whole, vehicle), region.time_shift);
        added += penalty(time, state.price[TIME]) - penalty(route.violation[TIME], state.price[TIME]);
    }
    return larger(added, least);
}

DEVICE_FUNCTION int64 detour_cost(const Workspace& ant, int stop, int before, int after,
                                  const RouteState& route) {
    const Link &origin = ant.links[before], &target = ant.links[after];
    const int64 detour = (int64)ant.arriving(stop, origin.node) + ant.distance(stop, target.node);
    return (detour - origin.arc) * route.rate >> RATE_BITS;
}

DEVICE_FUNCTION int64 try_place(const Workspace& ant, int stop, int before, int after,
                                const RouteState& route, int64 least, int64 best, bool exact) {
    const int64 detour = detour_cost(ant, stop, before, after, route);
    int64 place = shifted(detour + least, LINK_BITS) | before;
    if (exact && place < best) {
        const int64 added = added_penalty(ant, stop, before, after, route, least);
        place = shifted(detour + added, LINK_BITS) | before;
    }
    return smaller(best, place);
}

DEVICE_FUNCTION int64 best_near_place(const Workspace& ant, int stop, int64 best, int skipped,
                                      bool exact, int lane) {
    const int tried = ant.region.tried, places = 2 * (tried + ant.state.changed_routes);
    for (int place = lane; place < places; place += LANES) {
        const int rank = place >> 1;
        const int beside =
            rank < tried ? ant.candidates(stop, rank) : ant.heads + ant.changed_routes[rank - tried];
        const Link& link = ant.links[beside];
        const RouteState& route = ant.routes[link.route];
        const int before = place & 1 ? link.previous : beside, after = place & 1 ? beside : link.next;
        const int64 least = least_penalty(ant, ant.nodes(stop, 0), route);
        const int64 bound = before == skipped ? UNBOUNDED : least;
        best = try_place(ant, stop, before, after, route, bound, best, exact);
    }
    return least_of_lanes(best);
}

DEVICE_FUNCTION int64 best_far_place(const Workspace& ant, int stop, int64 best, bool overloads,
                                     bool exact, int lane) {
    const Segment& node = ant.nodes(stop, 0);
    for (int number = 1 + lane; number < ant.state.route_end; number += LANES) {
        const RouteState& route = ant.routes[number];
        const bool has_room = route.delivery_room >= node.delivery && route.pickup_room >= node.pickup;
        if (!(has_room || overloads) || route.stops == 0) continue;
        const int64 least = least_penalty(ant, node, route);
        for (int before = ant.heads + number, left = route.stops; left >= 0; --left) {
            const int after = ant.links[before].next;
            best = try_place(ant, stop, before, after, route, least, best, exact);
            before = after;
        }
    }
    return least_of_lanes(best);
}

DEVICE_FUNCTION int64 lone_route_penalty(const Workspace& ant, int stop,
                                         const VehicleClass& vehicle) {
    const RegionInfo& region = ant.region;
    const int depot = vehicle.depot;
    int64 load = 0;
    for (int unit = 0; unit < ant.nodes.columns; ++unit)
        load += normalise(excess_load(ant.nodes(stop, unit), vehicle, unit), region.load_shift[unit]);
    int64 total = penalty(smaller(load, MOST_VIOLATION), ant.state.price[LOAD]);
    if (region.timed) {
        const Segment& hours = ant.nodes(depot, 0);
        const Segment prefix = merge(hours, ant.nodes(stop, 0), 0, ant.travel(depot, stop));
        const Segment whole = merge(prefix, hours, 0, ant.travel(stop, depot));
        const int64 time = normalise(time_violation(whole, vehicle), region.time_shift);
        total += penalty(time, ant.state.price[TIME]);
    }
    if (larger(ant.arriving(stop, depot), ant.distance(stop, depot)) >> FORBIDDEN_BIT) total += FEASIBLE;
    return total;
}

DEVICE_FUNCTION int nth_class(const Workspace& ant, int first, int offset) {
    return first + offset < ant.class_count ? first + offset : first + offset - ant.class_count;
}

DEVICE_FUNCTION int64 best_new_route(const Workspace& ant, int stop, int64 best, int first_class,
                                     int classes) {
    for (int offset = 0; offset < (ant.state.used < ant.region.max_routes ? classes : 0); ++offset) {
        const VehicleClass& vehicle = ant.classes[nth_class(ant, first_class, offset)];
        const int64 there = ant.arriving(stop, vehicle.depot), back = ant.distance(stop, vehicle.depot);
        int64 cost = (there + back) * vehicle.unit_distance_cost >> RATE_BITS;
        cost += vehicle.fixed_cost + ant.state.surcharge;
        if (cost <= best >> LINK_BITS && ant.spare[vehicle.vehicle_type] > 0) {
            cost += lone_route_penalty(ant, stop, vehicle);
            best = smaller(best, shifted(cost, LINK_BITS) | (NEW_ROUTE + offset));
        }
    }
    return best;
}

DEVICE_FUNCTION bool needs_far_search(const Workspace& ant, int stop, int64 best) {
    const int before = best & LINK_MASK, farthest = ant.candidates(stop, ant.region.tried - 1);
    const int64 cost = best >> LINK_BITS;
    const bool is_sparse = ant.region.missing < 1 << FORBIDDEN_BIT;
    if (is_sparse && cost < UNBOUNDED >> 1 && (ant.state.draws + stop) % SPARSE_PERIOD > 0)
        return false;
    const int64 reach = smaller(ant.arriving(stop, farthest), ant.distance(stop, farthest));
    if (before >= NEW_ROUTE) return cost > reach * ant.routes[1].rate >> RATE_BITS;
    const RouteState& route = ant.routes[ant.links[before].route];
    const int64 detour = detour_cost(ant, stop, before, ant.links[before].next, route);
    const bool lacks_arc = shifted(detour, RATE_BITS) > shifted(route.rate, FORBIDDEN_BIT - 1);
    return (cost > detour || lacks_arc) && cost > reach * route.rate >> RATE_BITS;
}

DEVICE_FUNCTION int64 best_place(const Workspace& ant, int stop, int64 best, int skipped,
                                 bool thorough, bool exact, int lane) {
    best = best_near_place(ant, stop, best, skipped, exact, lane);
    if (skipped == 0 && needs_far_search(ant, stop, best))
        best = best_far_place(ant, stop, best, thorough, exact, lane);
    return best;
}

DEVICE_FUNCTION int spare_class(const Workspace& ant) {
    if (ant.class_count == 1) return 0;
    int vehicle_class = randint(ant.state, ant.class_count);
    while (ant.state.used < ant.region.max_routes &&
           ant.spare[ant.classes[vehicle_class].vehicle_type] <= 0)
        vehicle_class = nth_class(ant, vehicle_class, 1);
    return vehicle_class;
}

DEVICE_FUNCTION int blink(const Workspace& ant, int stop) {
    const int drawn = randint(ant.state, CERTAIN * 8);
    if (drawn >= BLINK_RATE * 8) return 0;
    const int beside = ant.candidates(stop, smaller(drawn & 3, ant.region.tried - 1));
    const Link& link = ant.links[beside];
    return drawn & 4 && link.route != UNASSIGNED ? link.previous : beside;
}

DEVICE_FUNCTION bool starts_route(const Workspace& ant, int index) {
    const int64 lacking = ant.region.min_routes - ant.state.used;
    if (lacking > 0) return randint(ant.state, ant.state.removed - index) < lacking;
    return index == 0 && randint(ant.state, CERTAIN) < NEW_ROUTE_RATE;
}

DEVICE_FUNCTION int64 put(const Workspace& ant, int stop, int64 place, int first_class,
                          bool optional) {
    int before = place & LINK_MASK;
    if (before >= NEW_ROUTE) {
        before = open_route(ant, nth_class(ant, first_class, before - NEW_ROUTE));
    } else if (optional) {
        const Link &origin = ant.links[before], &target = ant.links[origin.next];
        if (larger(ant.arriving(stop, origin.node), ant.distance(stop, target.node)) >> FORBIDDEN_BIT)
            return 0;
    }
    const int number = ant.links[before].route;
    const int64 old = penalised_cost(ant, ant.routes[number]);
    const int edited = ant.routes[number].changed ? stop : ant.heads + number;
    insert(ant, stop, before);
    update_route(ant, number, edited);
    return penalised_cost(ant, ant.routes[number]) - old;
}

DEVICE_FUNCTION bool recreate(const Workspace& ant, int64 allowance, bool optional, int lane) {
    const bool thorough = allowance == UNBOUNDED && !optional;
    const bool exact = ant.region.use_segments || ant.region.timed;
    if (lane == 0) sort_removed(ant, optional);
    SYNC();
    for (int index = 0; index < ant.state.removed; ++index) {
        const int stop = ant.removed[index] & 0xFFFF;
        if (ant.links[stop].route != UNASSIGNED) continue;
        int first_class = 0, alone = 0, skipped = 0;
        if (lane == 0) {
            first_class = spare_class(ant), alone = starts_route(ant, index);
            skipped = thorough ? 0 : blink(ant, stop);
        }
        first_class = FROM_LANE_0(first_class), alone = FROM_LANE_0(alone);
        skipped = FROM_LANE_0(skipped);
        const int64 bound = optional ? FEASIBLE : thorough ? UNBOUNDED >> 1 : allowance;
        const int classes = alone ? 1 : smaller(ant.class_count, CLASSES_TRIED);
        int64 best = shifted(alone ? larger(bound, FEASIBLE) : bound, LINK_BITS) | NOWHERE;
        best = best_new_route(ant, stop, best, first_class, classes);
        if (!alone || best >> LINK_BITS >= FEASIBLE)
            best = best_place(ant, stop, best, skipped, thorough, exact, lane);
        SYNC();
        if ((best & LINK_MASK) != NOWHERE) {
            const int64 added = lane == 0 ? put(ant, stop, best, first_class, optional) : 0;
            allowance -= FROM_LANE_0(added);
        } else if (!optional) {
            return false;
        }
        SYNC();
    }
    SYNC();
    return true;
}

DEVICE_FUNCTION void choose_vehicles(const Workspace& ant) {
    AntState& state = ant.state;
    for (int index = 0; index < state.changed_routes; ++index) {
        const int number = ant.changed_routes[index];
        const RouteState& route = ant.routes[number];
        const Link& head = ant.links[ant.heads + number];
        if (route.stops == 0) continue;
        const int own = route.vehicle_class, first_class = randint(state, ant.class_count);
        const int64 old = route.cost + route.penalty;
        const int64 inner = route.distance % NO_ARC - head.arc - ant.links[head.previous].arc;
        const int64 room = smaller(route.delivery_room, route.pickup_room);
        int chosen = own;
        int64 least = old;
        for (int offset = 0; offset < smaller(ant.class_count, CLASSES_TRIED); ++offset) {
            const int vehicle_class = nth_class(ant, first_class, offset);
            const VehicleClass& vehicle = ant.classes[vehicle_class];
            int64 ends = ant.arriving(head.next, vehicle.depot);
            ends += ant.distance(head.previous, vehicle.depot);
            const int64 peak = ant.classes[own].capacity[0] - room;
            const Segment whole = {larger(inner + ends, 0), 0, 0, peak, 0, 0, 0, 0};
            const int64 load = normalise(excess_load(whole, vehicle, 0), ant.region.load_shift[0]);
            const int64 estimate = route_cost(whole, vehicle) + penalty(load, state.price[LOAD]);
            if (estimate < least && vehicle_class != own && is_available(ant, vehicle_class, number))
                chosen = vehicle_class, least = estimate;
        }
        while ((int)route.vehicle_class != chosen) {
            set_class(ant, number, chosen);
            update_route(ant, number, ant.heads + number);
            chosen = route.cost + route.penalty < old ? chosen : own;
        }
    }
}
