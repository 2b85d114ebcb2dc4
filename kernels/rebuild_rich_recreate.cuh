// The twin of vrppd_gpu/rebuild/rich_recreate.py. Lane 0 runs all of it, since a place is tried in
// the ant's one set of scratch rows.

#include "rebuild_recreate.cuh"
#include "rebuild_rich_routes.cuh"

namespace rich {

constexpr int CLASSES_TRIED = 32, NEAR = 0, NEW = 1, FAR = 2;
constexpr int TRIAL_ROW = SCRATCH_ROW + 1, RANDOM_DEPOT_PERIOD = 8;
constexpr int FAR_PERIOD = 16, NEIGHBOURS_TRIED = 32, RELOAD_BEFORE = 1, RELOAD_AFTER = 2;

struct Way {
    int own_reload, next_reload;
    int64 release, least, ready, late;
};

DEVICE_FUNCTION int64 gain_of(const Workspace& ant, int stop) {
    const Stop& data = ant.rich.rules.stops(0, stop);
    return data.prize + (data.partner ? 2 * ant.state.bonus : ant.state.bonus);
}

DEVICE_FUNCTION int64 arrival(const Workspace& ant, const Vehicle& vehicle, int64 ready, int origin,
                              int target, int reload, int64 release) {
    const Tables<Leg>& legs = ant.rich.rules.legs;
    if (reload) {
        ready = larger(ready + legs(vehicle.table, origin, reload - 1).travel, release);
        ready += vehicle.reload_time, origin = reload - 1;
    }
    return ready + legs(vehicle.table, origin, target).travel;
}

struct Served {
    int64 ready, late;
};

DEVICE_FUNCTION Served serve(const Workspace& ant, const Vehicle& vehicle, int64 time, int stop) {
    const Stop& data = ant.rich.rules.stops(vehicle.table, stop);
    return {smaller(larger(time, data.opens), data.closes) + data.service, larger(time - data.closes, 0)};
}

DEVICE_FUNCTION int64 late_for(const Workspace& ant, const Vehicle& vehicle, int64 time, int target,
                               int suffix) {
    time -= ant.rich.rules.stops(vehicle.table, target).setup;
    return larger(time + ant.rich.rows.totals[suffix].ready, 0);
}

DEVICE_FUNCTION int64 added_time_penalty(const Workspace& ant, const Vehicle& vehicle,
                                         const RouteState& route, int64 late) {
    const int64 added = normalise(late, vehicle.time_shift) - route.violation[TIME];
    return penalty(larger(added, 0), ant.state.price[TIME]);
}

DEVICE_FUNCTION int64 limits_penalty(const Workspace& ant, const Vehicle& vehicle,
                                     const RouteState& route, int prefix, int suffix, const Leg& there,
                                     const Leg& onward) {
    const Totals &first = ant.rich.rows.totals[prefix], &second = ant.rich.rows.totals[suffix];
    int64 length = (int64)(there.length & (NO_LEG - 1)) + (onward.length & (NO_LEG - 1));
    length += first.length + second.length - vehicle.max_distance;
    const int64 driving = first.driving + there.travel + onward.travel + second.driving;
    int64 added = normalise(larger(length, 0), vehicle.distance_shift) - route.violation[TIME];
    added += normalise(larger(driving - vehicle.max_driving, 0), vehicle.time_shift);
    return penalty(larger(added, 0), ant.state.price[TIME]);
}

DEVICE_FUNCTION int64 load_penalty(const Workspace& ant, const Vehicle& vehicle, int prefix, int stop,
                                   int suffix, int way) {
    const Matrix<TripLoads>& loads = ant.rich.rows.loads;
    int64 violation = 0;
    ROLLED for (int unit = 0; unit < loads.columns; ++unit) {
        const TripLoads &before = loads(prefix, unit), &after = loads(suffix, unit);
        const Amounts& amounts = ant.rich.rules.amounts(stop, unit);
        const int64 capacity = vehicle.capacity[unit];
        int64 excess = before.excess + after.excess, peak = before.peak, returns = before.with_depot;
        if (way & RELOAD_BEFORE) excess += larger(peak - capacity, 0), peak = before.shipped, returns = 0;
        returns += amounts.with_depot[FORWARD];
        peak = larger(peak + amounts.with_depot[BACKWARD], returns + before.shipped + amounts.shipped);
        if (way & RELOAD_AFTER) excess += larger(after.peak - capacity, 0);
        else peak = larger(peak + after.with_depot, after.peak + returns);
        violation += normalise(excess + larger(peak - capacity, 0), vehicle.load_shift[unit]);
    }
    return penalty(smaller(violation, MOST_VIOLATION), ant.state.price[LOAD]);
}

DEVICE_FUNCTION Priced price_path(const Workspace& ant, const Vehicle& vehicle, int source, int kept,
                                  int count, int suffix, int stops) {
    const RichWorkspace& rich = ant.rich;
    ROLLED for (int index = 0; index < count - 1; ++index) {
        const Visit& visit = rich.path[index];
        const int target = index < kept ? SCRATCH_ROW : TRIAL_ROW;
        extend(rich.rules, rich.rows, vehicle, source, target, visit, visit, FORWARD);
        source = target;
    }
    return join(rich.rules, rich.rows, vehicle, source, suffix, rich.path[count - 1], stops);
}

DEVICE_FUNCTION int64 penalty_of(const AntState& state, const Priced& priced) {
    int64 total = penalty(smaller(priced.load, MOST_VIOLATION), state.price[LOAD]);
    total += penalty(smaller(priced.time, MOST_VIOLATION), state.price[TIME]);
    return total + penalty(priced.faults, state.price[ARCS]);
}

DEVICE_FUNCTION void try_way(const Workspace& ant, const Vehicle& vehicle, int stop, int before,
                             const Way& way, bool optional) {
    const RichWorkspace& rich = ant.rich;
    Choice& choice = rich.choice;
    const Link* links = ant.links;
    const int number = links[before].route, partner = rich.rules.stops(0, stop).partner;
    const RouteState& route = ant.routes[number];
    const int changed = route.changed, stops = route.stops + 1 + (partner > 0);
    int64 old = penalised_cost(ant, route) - ant.state.surcharge + ant.state.bonus * stops;
    if (route.stops > 0) old += rich.savings(number, row_of(ant, ant.heads + number, changed) >> 1 & 1);
    const int after = links[before].next;
    int source = row_of(ant, before, changed), reached = before, last = stop;
    int link = after, reload = way.next_reload;
    int64 ready = way.ready, late = way.late;
    ROLLED for (;;) {
        const int suffix = row_of(ant, link, changed) + 1, target = link < ant.heads ? link : vehicle.end;
        const int64 release = rich.rows.totals[suffix].release;
        const int taken = partner && choice.takes_reload ? reload : 0;
        int64 bound = way.least;
        if (partner) {
            bound += way_cost(ant, vehicle.arriving, partner, last, taken);
            bound += way_cost(ant, vehicle.leaving, partner, target, reload - taken);
            bound -= way_cost(ant, vehicle.leaving, last, target, reload);
        }
        if (partner && bound < choice.cost) {
            int64 time = arrival(ant, vehicle, ready, last, partner, taken, release);
            const Served served = serve(ant, vehicle, time, partner);
            time = arrival(ant, vehicle, served.ready, partner, target, reload - taken, release);
            const int64 own = served.late + late + late_for(ant, vehicle, time, target, suffix);
            bound += added_time_penalty(ant, vehicle, route, own);
        }
        if (bound < choice.cost) {
            int count = 0, kept = 0;
            ROLLED for (int node = reached; count == 0 || node != link;) {
                const int origin = node < ant.heads ? node : vehicle.start;
                int64 next_release = release;
                int own;
                if (node == last) {
                    kept = count, node = partner ? partner : link, own = partner ? taken : reload;
                } else if (node == partner) {
                    node = link, own = reload - taken;
                } else if (node == before) {
                    node = stop, own = way.own_reload, next_release = way.release;
                } else {
                    node = node == stop ? after : links[node].next;
                    own = node == after ? way.next_reload : links[node].reload;
                    next_release = 0;
                }
                count = add_visits(ant, vehicle, count, origin, node, own, next_release);
            }
            const Priced priced = price_path(ant, vehicle, source, kept, count, suffix, stops);
            const int64 own = penalty_of(ant.state, priced);
            source = SCRATCH_ROW, reached = last;
            if (priced.cost + own - old < choice.cost && !(optional && own)) {
                choice.cost = priced.cost + own - old, choice.before = before;
                choice.vehicle_class = vehicle.number, choice.delivery_before = last;
                choice.own_reload = way.own_reload, choice.next_reload = way.next_reload;
                choice.is_settled = own <= route.penalty && route.stops > 0;
            }
        }
        if (partner == 0 || link >= ant.heads) return;
        const int64 time = arrival(ant, vehicle, ready, last, link, reload, release);
        const Served served = serve(ant, vehicle, time, link);
        ready = served.ready, late += served.late;
        const int64 own = late + larger(ready - rich.rules.stops(vehicle.table, partner).closes, 0);
        if (own && way.least + added_time_penalty(ant, vehicle, route, own) >= choice.cost) return;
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
    const Stop& data = rich.rules.stops(0, stop);
    int64 base = vehicle.fixed_cost + ant.state.surcharge;
    if (route.stops > 0) base = -way_cost(ant, vehicle.leaving, origin, target, old_reload);
    base -= gain_of(ant, stop);
    if (route.stops + (data.partner > 0) >= vehicle.max_stops)
        base += penalty(normalise(1, 0), ant.state.price[ARCS]);
    const int prefix = row_of(ant, before, route.changed), suffix = row_of(ant, after, route.changed) + 1;
    const Totals &first = rich.rows.totals[prefix], &second = rich.rows.totals[suffix];
    const int had = old_reload > 0, ways = vehicle.max_reloads ? RELOAD_BEFORE + RELOAD_AFTER + 1 : 1;
    ROLLED for (int way = had; way < ways; ++way) {
        int own_reload = way & RELOAD_BEFORE, next_reload = (way & RELOAD_AFTER) > 0;
        if (way) {
            const int64 spare = larger(vehicle.max_reloads - first.reloads - second.reloads, had);
            const bool is_first = before >= ant.heads && !vehicle.has_on_board;
            if (own_reload + next_reload > smaller(spare, had + 1)) continue;
            if ((own_reload && is_first) || (next_reload && after >= ant.heads)) continue;
            if (own_reload) own_reload = choose_reload(ant, vehicle, origin, stop, choice.depot);
            if (next_reload) next_reload = choose_reload(ant, vehicle, stop, target, choice.depot);
        }
        int64 least = base + way_cost(ant, vehicle.arriving, stop, origin, own_reload);
        least += way_cost(ant, vehicle.leaving, stop, target, next_reload);
        if (least - (vehicle.max_reloads ? route.load_penalty : 0) >= choice.cost) {
            if (way == 0) return;
            continue;
        }
        least += load_penalty(ant, vehicle, prefix, stop, suffix, way) - route.load_penalty;
        if (least >= choice.cost) continue;
        if (vehicle.has_limits) {
            const Leg& there = rich.rules.legs(vehicle.table, origin, stop);
            const Leg& next_leg = rich.rules.legs(vehicle.table, stop, target);
            const int64 added = limits_penalty(ant, vehicle, route, prefix, suffix, there, next_leg);
            if (least + added >= choice.cost) continue;
        }
        const int64 release = next_reload ? 0 : second.release;
        int64 ready = first.ready, late = 0;
        if (data.release > first.release && own_reload == 0) {
            late = larger(data.release - larger(first.deadline, first.release), 0);
            ready = larger(ready, data.release - late + first.busy);
        }
        int64 time = arrival(ant, vehicle, ready, origin, stop, own_reload, larger(release, data.release));
        const Served served = serve(ant, vehicle, time, stop);
        ready = served.ready, late += served.late;
        time = arrival(ant, vehicle, ready, stop, target, next_reload, second.release);
        const int64 onward = late_for(ant, vehicle, time, target, suffix);
        if (least + added_time_penalty(ant, vehicle, route, late + onward) < choice.cost) {
            const Way bounds = {own_reload, next_reload, release, least, ready, late};
            try_way(ant, vehicle, stop, before, bounds, optional);
        }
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

struct Listed {
    int count, found;
};

DEVICE_FUNCTION Listed list_beside(const Workspace& ant, int stop, const Matrix<uint16>& others,
                                   int most) {
    const int partner = ant.rich.rules.stops(0, stop).partner;
    int count = 0, found = 0;
    for (int rank = 0; rank < others.columns; ++rank) {
        const int beside = others(partner && rank & 1 ? partner : stop, rank >> (partner > 0));
        const Link& link = ant.links[beside];
        if (!may_serve(ant, stop, link.route)) continue;
        if (partner == 0) count = list_place(ant, link.previous, list_place(ant, beside, count));
        else if (ant.rich.marks[ant.heads + link.route] != ant.rich.choice.stamp)
            count = list_route(ant, stop, link.route, count, true);
        if (++found == most) break;
    }
    return {count, found};
}

DEVICE_FUNCTION int list_near_places(const Workspace& ant, int stop) {
    auto [count, found] = list_beside(ant, stop, ant.candidates, ant.region.tried);
    const bool whole = ant.rich.rules.stops(0, stop).partner > 0 || 2 * found < ant.region.tried;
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

DEVICE_FUNCTION int list_far_places(const Workspace& ant, int stop, bool thorough) {
    const Rules& rules = ant.rich.rules;
    const Choice& choice = ant.rich.choice;
    const int farthest = ant.candidates(stop, ant.region.tried - 1);
    const int64 reach = way_cost(ant, rules.vehicles[choice.vehicle_class].leaving, stop, farthest, 0);
    if (choice.is_settled || choice.cost + gain_of(ant, stop) <= reach) return 0;
    if (!thorough && randint(ant.state, FAR_PERIOD) > 0)
        return list_beside(ant, stop, ant.neighbours, NEIGHBOURS_TRIED).count;
    int count = 0;
    for (int number = 1; number < ant.state.route_end; ++number)
        count = list_route(ant, stop, number, count, true);
    return count;
}

DEVICE_FUNCTION void find_place(const Workspace& ant, int stop, bool alone, bool thorough,
                                bool optional) {
    const RichWorkspace& rich = ant.rich;
    Choice& choice = rich.choice;
    const int skipped = thorough ? 0 : blink(ant, stop);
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
            count = is_wanted ? list_far_places(ant, stop, thorough || alone) : 0;
        }
        ROLLED for (int index = 0; index < count; ++index) {
            const int listed = rich.places[index], before = kind == NEW ? trial : listed;
            const Vehicle& vehicle =
                kind == NEW ? rich.rules.vehicles[listed] : vehicle_of(ant, ant.links[before].route);
            if (kind == NEW) {
                int64 least = vehicle.fixed_cost + way_cost(ant, vehicle.arriving, stop, vehicle.start, 0);
                least += way_cost(ant, vehicle.leaving, stop, vehicle.end, 0);
                if (least - gain_of(ant, stop) >= choice.cost) continue;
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
    const int64 old = penalised_cost(ant, route);
    bool is_updated = route.changed && route.stops > 0;
    const int old_reload = links[after].reload;
    int last = partner ? partner : stop, taken = 0;
    if (is_updated && vehicle_of(ant, number).has_releases) {
        const Totals& trip = ant.rich.rows.totals[row_of(ant, before, 1)];
        is_updated = ant.rich.rules.stops(0, stop).release <= trip.release;
        is_updated = is_updated && partner + choice.own_reload == 0 && choice.next_reload == old_reload;
    }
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
            return penalised_cost(ant, route) - old;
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
    const bool everywhere = allowance == UNBOUNDED;
    const int64 spared = optional ? ant.region.spared_priority : 0;
    int seeds = choice.seeds;
    choice.seeds = 0;
    sort_removed(ant, optional);
    int64 gain = 0;
    for (int index = 0; index < state.removed; ++index) {
        const int stop = ant.removed[index] & 0xFFFF, partner = stops(0, stop).partner;
        allowance += stops(0, stop).prize + state.bonus;
        if (ant.saved_links[stop].route == UNASSIGNED)
            gain += ant.priorities[stop] + ant.priorities[partner < 0 ? -partner : partner];
    }
    for (int index = 0; index < state.removed; ++index) {
        int stop = ant.removed[index] & 0xFFFF;
        const int64 prize = stops(0, stop).prize + state.bonus;
        const int partner = stops(0, stop).partner;
        stop = partner < 0 ? -partner : stop;
        if (ant.links[stop].route == UNASSIGNED) {
            const bool is_seed = seeds > 0 && ant.priorities[stop] == 0;
            const bool alone = starts_route(ant, index) || (is_seed && index == 0);
            choice.cost = thorough || alone || is_seed ? UNBOUNDED >> 1 : allowance - prize;
            if (optional) choice.cost = FEASIBLE;
            if (ant.priorities[stop] == 0 && !is_seed && state.used >= ant.region.min_routes)
                choice.cost = smaller(choice.cost, 0);
            choice.before = choice.vehicle_class = choice.is_settled = 0;
            choice.takes_reload = randint(state, 2), seeds -= 1;
            const bool is_random = ant.region.depots > 1 && randint(state, RANDOM_DEPOT_PERIOD) == 0;
            choice.depot = is_random ? 1 + randint(state, ant.region.depots) : 0;
            find_place(ant, stop, alone, everywhere, optional);
            if (choice.before) allowance -= put(ant, stop, optional);
            else if (ant.priorities[stop] > 0 && !thorough) return false;
            if (ant.links[stop].route == UNASSIGNED) gain -= ant.priorities[ant.removed[index] & 0xFFFF];
        }
        allowance -= prize;
        if (!everywhere && (gain < -spared || (gain <= 0 && allowance < 0))) return false;
    }
    return true;
}

}  // namespace rich
