// The twin of vrppd_gpu/rebuild/rich_recreate.py. Lane 0 runs all of it, since a place is tried in
// the ant's one set of scratch rows.

#include "rebuild_recreate.cuh"
#include "rebuild_rich_routes.cuh"

namespace rich {

constexpr int CLASSES_TRIED = 32, NEAR = 0, NEW = 1, FAR = 2;
constexpr int TRIAL_ROW = SCRATCH_ROW + 1, RANDOM_DEPOT_PERIOD = 8;

DEVICE_FUNCTION int64 least_lateness(const Workspace& ant, const Vehicle& vehicle, int prefix,
                                     int origin, int stop, int target, int suffix) {
    const Rules& rules = ant.rich.rules;
    const Totals* totals = ant.rich.rows.totals;
    const Stop& data = rules.stops(vehicle.table, stop);
    const int64 arrival = totals[prefix].ready + rules.legs(vehicle.table, origin, stop).travel;
    const int64 start = smaller(larger(arrival, data.opens), data.closes);
    int64 onward = start + data.service + rules.legs(vehicle.table, stop, target).travel;
    onward -= rules.stops(vehicle.table, target).setup;
    const int64 late = larger(arrival - data.closes, 0) + larger(onward + totals[suffix].ready, 0);
    return normalise(late, vehicle.time_shift);
}

DEVICE_FUNCTION int64 added_time_penalty(const Workspace& ant, const RouteState& route,
                                         int64 violation) {
    return penalty(larger(violation - route.violation[TIME], 0), ant.state.price[TIME]);
}

DEVICE_FUNCTION int64 path_cost(const Workspace& ant, const Vehicle& vehicle, int source, int kept,
                                int count, int suffix, int stops, bool optional) {
    const RichWorkspace& rich = ant.rich;
    const int64* price = ant.state.price;
    ROLLED for (int index = 0; index < count - 1; ++index) {
        const Visit& visit = rich.path[index];
        const int target = index < kept ? SCRATCH_ROW : TRIAL_ROW;
        extend(rich.rules, rich.rows, vehicle, source, target, visit, visit, FORWARD);
        source = target;
    }
    const Priced priced =
        join(rich.rules, rich.rows, vehicle, source, suffix, rich.path[count - 1], stops);
    if (optional && priced.load + priced.time + priced.faults > 0) return 2 * UNBOUNDED;
    int64 cost = priced.cost + penalty(smaller(priced.load, MOST_VIOLATION), price[LOAD]);
    cost += penalty(smaller(priced.time, MOST_VIOLATION), price[TIME]);
    return cost + penalty(priced.faults, price[ARCS]) + ant.state.surcharge;
}

DEVICE_FUNCTION void try_way(const Workspace& ant, const Vehicle& vehicle, int stop, int before,
                             int own_reload, int next_reload, int64 least, bool optional) {
    const RichWorkspace& rich = ant.rich;
    Choice& choice = rich.choice;
    const Link* links = ant.links;
    const Totals* totals = rich.rows.totals;
    const int number = links[before].route, partner = rich.rules.stops(0, stop).partner;
    const RouteState& route = ant.routes[number];
    const int changed = route.changed, stops = route.stops + 1 + (partner > 0);
    int64 old = penalised_cost(ant.state, route);
    if (route.stops > 0) old += rich.savings(number, row_of(ant, ant.heads + number, changed) >> 1 & 1);
    int source = row_of(ant, before, changed), link = links[before].next;
    int prefix = source, last = stop, reload = next_reload;
    int64 release = totals[row_of(ant, link, changed) + 1].release;
    int origin = before < ant.heads ? before : vehicle.start;
    int count = add_visits(ant, vehicle, 0, origin, stop, own_reload, reload ? 0 : release);
    ROLLED for (;;) {
        const int suffix = row_of(ant, link, changed) + 1, target = link < ant.heads ? link : vehicle.end;
        const int kept = count, taken = partner && choice.takes_reload ? reload : 0;
        int64 bound = least;
        release = totals[suffix].release, origin = last;
        if (partner) {
            const int64 late = least_lateness(ant, vehicle, prefix, last, partner, target, suffix);
            bound += way_cost(ant, vehicle, last, partner, taken);
            bound += way_cost(ant, vehicle, partner, target, reload - taken);
            bound += added_time_penalty(ant, route, late) - way_cost(ant, vehicle, last, target, reload);
        }
        if (bound < choice.cost) {
            if (partner)
                count = add_visits(ant, vehicle, count, last, partner, taken, release), origin = partner;
            count = add_visits(ant, vehicle, count, origin, link, reload - taken, release);
            const int64 cost = path_cost(ant, vehicle, source, kept, count, suffix, stops, optional) - old;
            if (cost < choice.cost) {
                choice.cost = cost, choice.before = before, choice.vehicle_class = vehicle.number;
                choice.own_reload = own_reload, choice.next_reload = next_reload;
                choice.delivery_before = last;
            }
            source = SCRATCH_ROW, count = 0;
        }
        if (partner == 0 || link >= ant.heads) return;
        prefix = row_of(ant, link, changed);
        int64 late = totals[prefix].ready - rich.rules.stops(vehicle.table, partner).closes;
        late = normalise(larger(late, 0), vehicle.time_shift);
        if (least + added_time_penalty(ant, route, late) >= choice.cost) return;
        count = add_visits(ant, vehicle, count, last, link, reload, release);
        last = link, link = links[link].next;
        reload = links[link].reload;
    }
}

DEVICE_FUNCTION void try_place(const Workspace& ant, const Vehicle& vehicle, int stop, int before,
                               bool optional) {
    const RichWorkspace& rich = ant.rich;
    const Choice& choice = rich.choice;
    const Link* links = ant.links;
    const RouteState& route = ant.routes[links[before].route];
    const int after = links[before].next, origin = before < ant.heads ? before : vehicle.start;
    const int target = after < ant.heads ? after : vehicle.end, old_reload = links[after].reload;
    const int prefix = row_of(ant, before, route.changed), suffix = row_of(ant, after, route.changed) + 1;
    int64 base = -rich.rules.stops(0, stop).prize;
    if (route.stops > 0) base -= way_cost(ant, vehicle, origin, target, old_reload);
    else base += vehicle.fixed_cost + ant.state.surcharge;
    const int64 late = least_lateness(ant, vehicle, prefix, origin, stop, target, suffix);
    const int64 lateness = added_time_penalty(ant, route, late);
    const int had = old_reload > 0;
    const int64 spare =
        vehicle.max_reloads - rich.rows.totals[prefix].reloads - rich.rows.totals[suffix].reloads;
    ROLLED for (int way = had; way < (vehicle.max_reloads ? 4 : 1); ++way) {
        int own_reload = way & 1, next_reload = way >> 1;
        if (own_reload + next_reload > smaller(larger(spare, had), had + 1)) continue;
        if (own_reload) {
            if (before >= ant.heads && !vehicle.has_on_board) continue;
            own_reload = choose_reload(ant, vehicle, origin, stop, choice.depot);
        }
        if (next_reload) {
            if (after >= ant.heads) continue;
            next_reload = choose_reload(ant, vehicle, stop, target, choice.depot);
        }
        int64 least = base + way_cost(ant, vehicle, origin, stop, own_reload);
        least += way_cost(ant, vehicle, stop, target, next_reload);
        if (least + lateness < choice.cost)
            try_way(ant, vehicle, stop, before, own_reload, next_reload, least, optional);
        else if (way == 0)
            return;
    }
}

DEVICE_FUNCTION int list_place(const Workspace& ant, int before, int count) {
    const RichWorkspace& rich = ant.rich;
    const bool is_new = rich.marks[before] != rich.choice.stamp;
    rich.marks[before] = rich.choice.stamp, rich.places[count] = before;
    return count + is_new;
}

DEVICE_FUNCTION bool may_serve(const Workspace& ant, int stop, int number) {
    const RouteState& route = ant.routes[number];
    return route.stops > 0 && ant.rich.rules.access(stop, route.vehicle_class) != NEVER;
}

DEVICE_FUNCTION int list_route(const Workspace& ant, int stop, int number, int count, bool whole) {
    int before = ant.heads + number;
    if (!may_serve(ant, stop, number)) return count;
    if (!(whole || ant.region.has_trips))
        return list_place(ant, ant.links[before].previous, list_place(ant, before, count));
    ROLLED for (int left = ant.routes[number].stops; left >= 0; --left) {
        const int after = ant.links[before].next;
        if (whole || larger(before, after) >= ant.heads || ant.links[after].reload)
            count = list_place(ant, before, count);
        before = after;
    }
    return count;
}

DEVICE_FUNCTION int list_near_places(const Workspace& ant, int stop) {
    const int partner = ant.rich.rules.stops(0, stop).partner;
    int count = 0, found = 0;
    for (int rank = 0; rank < ant.candidates.columns; ++rank) {
        const int beside = ant.candidates(partner && rank & 1 ? partner : stop, rank >> (partner > 0));
        const Link& link = ant.links[beside];
        if (!may_serve(ant, stop, link.route)) continue;
        if (partner == 0) count = list_place(ant, link.previous, list_place(ant, beside, count));
        else if (ant.rich.marks[ant.heads + link.route] != ant.rich.choice.stamp)
            count = list_route(ant, stop, link.route, count, true);
        if (++found == ant.region.tried) break;
    }
    const bool whole = partner > 0 || found < ant.region.tried;
    for (int index = 0; index < ant.state.changed_routes; ++index)
        count = list_route(ant, stop, ant.changed_routes[index], count, whole);
    return count;
}

DEVICE_FUNCTION int list_classes(const Workspace& ant, int stop) {
    const int first = randint(ant.state, ant.class_count);
    const int classes = ant.state.used < ant.region.max_routes ? ant.class_count : 0;
    int count = 0;
    for (int offset = 0; offset < classes && count < CLASSES_TRIED; ++offset) {
        const int vehicle_class = nth_class(ant, first, offset);
        const bool is_spare = ant.spare[ant.classes[vehicle_class].vehicle_type] > 0;
        if (is_spare && ant.rich.rules.access(stop, vehicle_class) != NEVER)
            ant.rich.places[count++] = vehicle_class;
    }
    return count;
}

DEVICE_FUNCTION int list_far_places(const Workspace& ant, int stop) {
    const Rules& rules = ant.rich.rules;
    const int farthest = ant.candidates(stop, ant.region.tried - 1);
    const Vehicle& vehicle = rules.vehicles[ant.rich.choice.vehicle_class];
    const int64 reach = way_cost(ant, vehicle, stop, farthest, 0) - rules.stops(0, stop).prize;
    int count = 0;
    if (ant.rich.choice.cost > 2 * reach)
        for (int number = 1; number < ant.state.route_end; ++number)
            count = list_route(ant, stop, number, count, true);
    return count;
}

DEVICE_FUNCTION void find_place(const Workspace& ant, int stop, bool alone, int skipped, bool optional) {
    const RichWorkspace& rich = ant.rich;
    Choice& choice = rich.choice;
    rich.marks[skipped] = ++choice.stamp;
    const int trial = ant.heads + UNASSIGNED;
    ROLLED for (int kind = NEAR; kind <= FAR; ++kind) {
        int count;
        if (kind == NEAR) {
            count = alone ? 0 : list_near_places(ant, stop);
        } else if (kind == NEW) {
            count = list_classes(ant, stop);
        } else {
            const bool is_wanted = alone ? choice.before == 0 : skipped == 0 && ant.priorities[stop] > 0;
            count = is_wanted ? list_far_places(ant, stop) : 0;
        }
        ROLLED for (int index = 0; index < count; ++index) {
            const int listed = rich.places[index], before = kind == NEW ? trial : listed;
            const Vehicle& vehicle =
                kind == NEW ? rich.rules.vehicles[listed] : vehicle_of(ant, ant.links[before].route);
            if (kind == NEW) {
                int64 least = vehicle.fixed_cost + way_cost(ant, vehicle, vehicle.start, stop, 0);
                least += way_cost(ant, vehicle, stop, vehicle.end, 0);
                if (least - rich.rules.stops(0, stop).prize >= choice.cost) continue;
                ROLLED for (int direction = FORWARD; direction <= BACKWARD; ++direction) {
                    const int row = row_of(ant, trial, 0) + direction;
                    begin(rich.rules, rich.rows, vehicle, row, -ENDLESS, 0, direction);
                }
            }
            try_place(ant, vehicle, stop, before, optional);
        }
    }
}

// One loop has both evaluations, so that `update_between` is inlined once.
DEVICE_FUNCTION int64 put(const Workspace& ant, int stop, bool optional) {
    const Choice& choice = ant.rich.choice;
    Link* links = ant.links;
    const int partner = ant.rich.rules.stops(0, stop).partner;
    int before = choice.before;
    if (before == ant.heads + UNASSIGNED) before = open_route(ant, choice.vehicle_class);
    const int number = links[before].route, after = links[before].next, head = ant.heads + number;
    const RouteState& route = ant.routes[number];
    const int64 old = penalised_cost(ant.state, route);
    bool is_updated = route.changed && route.stops > 0;
    const int old_reload = links[after].reload;
    int last = partner ? partner : stop, taken = 0;
    insert(ant, stop, before);
    links[stop].reload = choice.own_reload, links[after].reload = choice.next_reload;
    if (partner) {
        insert(ant, partner, choice.delivery_before);
        taken = choice.takes_reload ? links[links[partner].next].reload : 0;
        links[partner].reload = taken;
        links[links[partner].next].reload -= taken;
    }
    ROLLED for (;; optional = is_updated = false) {
        update_between(ant, number, is_updated ? stop : head, is_updated ? last : head);
        if (!optional || route.violation[LOAD] + route.violation[TIME] + route.violation[ARCS] == 0)
            return penalised_cost(ant.state, route) - old;
        if (partner) links[links[partner].next].reload += taken;
        while (links[stop].route != UNASSIGNED) {
            unlink(ant, last);
            links[last].reload = 0, last = stop;
        }
        links[after].reload = old_reload;
    }
}

DEVICE_FUNCTION bool recreate(const Workspace& ant, int64 allowance, bool optional, int lane) {
    if (lane > 0) return false;  // only lane 0 reads the result
    AntState& state = ant.state;
    Choice& choice = ant.rich.choice;
    const Matrix<Stop>& stops = ant.rich.rules.stops;
    const bool thorough = allowance == UNBOUNDED || optional || state.unassigned > 0;
    int seeds = choice.seeds;
    choice.seeds = 0;
    sort_removed(ant, optional);
    for (int index = 0; index < state.removed; ++index)
        allowance += stops(0, ant.removed[index] & 0xFFFF).prize;
    for (int index = 0; index < state.removed; ++index) {
        int stop = ant.removed[index] & 0xFFFF;
        const int64 prize = stops(0, stop).prize;
        const int partner = stops(0, stop).partner;
        stop = partner < 0 ? -partner : stop;
        if (ant.links[stop].route == UNASSIGNED) {
            const bool is_seed = seeds > 0 && ant.priorities[stop] == 0;
            const bool alone = starts_route(ant, index) || (is_seed && index == 0);
            const int skipped = allowance >= UNBOUNDED && !optional ? 0 : blink(ant, stop);
            choice.cost = thorough || alone || is_seed ? UNBOUNDED >> 1 : allowance - prize;
            if (ant.priorities[stop] == 0 && !is_seed && state.used >= ant.region.min_routes)
                choice.cost = smaller(choice.cost, 0);
            choice.before = choice.vehicle_class = 0;
            choice.takes_reload = randint(state, 2), seeds -= 1;
            const bool is_random = ant.region.depots > 1 && randint(state, RANDOM_DEPOT_PERIOD) == 0;
            choice.depot = is_random ? 1 + randint(state, ant.region.depots) : 0;
            find_place(ant, stop, alone, skipped, optional);
            if (choice.before) allowance -= put(ant, stop, optional);
            else if (ant.priorities[stop] > 0 && !thorough) return false;
        }
        allowance -= prize;
        if (allowance < 0 && !thorough) return false;
    }
    return true;
}

}  // namespace rich
