// The twin of vrppd_gpu/rebuild/rich_routes.py. Lane 0 runs all of it.

#include "rebuild_ruin.cuh"

namespace rich {

DEVICE_FUNCTION void clear_rows(const Workspace& ant) {
    ant.rich.choice.stamp = ant.rich.choice.seeds = 0;
    for (int link = 0; link < ant.link_count; ++link) ant.rich.banks[link] = ant.rich.marks[link] = 0;
}

DEVICE_FUNCTION int row_of(const Workspace& ant, int link, int changed) {
    return 4 * link + 2 * (ant.rich.banks[link] ^ changed);
}

DEVICE_FUNCTION const Vehicle& vehicle_of(const Workspace& ant, int number) {
    return ant.rich.rules.vehicles[ant.routes[number].vehicle_class];
}

DEVICE_FUNCTION int add_visits(const Workspace& ant, const Vehicle& vehicle, int count, int origin,
                               int link, int reload, int64 release) {
    const Rules& rules = ant.rich.rules;
    ROLLED for (;;) {
        Visit& visit = ant.rich.path[count++];
        const int node = reload ? reload - 1 : link < ant.heads ? link : vehicle.end;
        const int kind = reload ? 1 : link < ant.heads ? 0 : -1;
        describe(rules, vehicle, visit, origin, node, rules.legs(vehicle.table, origin, node), kind);
        if (reload == 0) return count;
        visit.row = SCRATCH_ROW, visit.release = release, origin = node, reload = 0;
    }
}

DEVICE_FUNCTION void set_violations(RouteState& route, const Priced& priced) {
    route.violation[LOAD] = smaller(priced.load, MOST_VIOLATION);
    route.violation[TIME] = smaller(priced.time, MOST_VIOLATION);
    route.violation[ARCS] = priced.faults;
}

DEVICE_FUNCTION void update_between(const Workspace& ant, int number, int first, int last) {
    const RichWorkspace& rich = ant.rich;
    RouteState& route = ant.routes[number];
    const Vehicle& vehicle = vehicle_of(ant, number);
    const int head = ant.heads + number;
    Visit* path = rich.path;
    Priced priced = {};
    if (route.stops > 0) {
        path[0].node = vehicle.start, path[0].row = row_of(ant, head, 1), path[0].release = 0;
        int link = head, origin = vehicle.start, count = 1;
        int prefixes_from = 0, suffixes_from = 2 * ant.link_count;
        ROLLED for (int left = route.stops; left >= 0; --left) {
            const bool is_past = link == last;
            link = ant.links[link].next;
            prefixes_from = link == first ? count : prefixes_from;
            count = add_visits(ant, vehicle, count, origin, link, ant.links[link].reload, 0);
            suffixes_from = is_past ? count - 1 : suffixes_from;
            path[count - 1].row = row_of(ant, link, 1), origin = link;
        }
        if (first == head || vehicle.has_break_loads) prefixes_from = 0, suffixes_from = count;
        int64& saving = rich.savings(number, row_of(ant, head, 1) >> 1 & 1);
        priced = evaluate_path(rich.rules, rich.rows, vehicle, path, 0, count - 1, route.stops,
                               prefixes_from, suffixes_from, saving);
    }
    route.cost = priced.cost;
    set_violations(route, priced);
    update_penalty(ant.state, route);
}

DEVICE_FUNCTION void update_route(const Workspace& ant, int number, int head) {
    update_between(ant, number, head, head);
}

DEVICE_FUNCTION int64 way_cost(const Workspace& ant, int table, int origin, int target, int reload) {
    const Tables<int32>& costs = ant.rich.rules.costs;
    if (reload == 0) return costs(table, origin, target);
    return (int64)costs(table, origin, reload - 1) + costs(table, reload - 1, target);
}

DEVICE_FUNCTION int choose_reload(const Workspace& ant, const Vehicle& vehicle, int origin, int target,
                                  int drawn) {
    const int depots = vehicle.end_depot - vehicle.first_depot;
    int best = vehicle.end_depot;
    int64 least = -1;
    ROLLED for (int depot = vehicle.first_depot; depot < (depots > 1 ? vehicle.end_depot : 0); ++depot) {
        if (ant.rich.rules.access(depot, vehicle.number) == NEVER) continue;
        const int64 cost =
            drawn ? (depot + drawn) % depots : way_cost(ant, vehicle.leaving, origin, target, depot + 1);
        if (least < 0 || cost < least) best = depot + 1, least = cost;
    }
    return best;
}

DEVICE_FUNCTION void set_reload(const Workspace& ant, int link, int reload) {
    mark_link(ant, link);
    ant.links[link].reload = reload;
}

DEVICE_FUNCTION void repair_route(const Workspace& ant, int number) {
    const RichWorkspace& rich = ant.rich;
    const Vehicle& vehicle = vehicle_of(ant, number);
    const int64 stamp = ++rich.choice.stamp;
    int before = ant.heads + number, reloads = 0;
    while (ant.links[before].next < ant.heads) {
        int stop = ant.links[before].next;
        const int partner = rich.rules.stops(0, stop).partner;
        int other = partner < 0 ? -partner : partner;
        bool is_apart = partner > 0 && ant.links[other].route != number;
        is_apart = is_apart || (partner < 0 && rich.marks[other] != stamp);
        if (is_apart || rich.rules.access(stop, vehicle.number) == NEVER) {
            while (stop > 0) {
                remove(ant, stop);
                stop = ant.links[other].route != UNASSIGNED ? other : 0, other = 0;
            }
            continue;
        }
        int reload = ant.links[stop].reload;
        rich.marks[stop] = stamp;
        if (reload) {
            const bool is_first = before >= ant.heads;
            if (reloads >= vehicle.max_reloads || (is_first && !vehicle.has_on_board)) reload = 0;
            else if (rich.rules.access(reload - 1, vehicle.number) == NEVER)
                reload = choose_reload(ant, vehicle, is_first ? vehicle.start : before, stop, 0);
            set_reload(ant, stop, reload);
            reloads += reload > 0;
        }
        before = stop;
    }
}

DEVICE_FUNCTION void repair(const Workspace& ant) {
    for (int index = 0; index < ant.state.changed_routes; ++index)
        repair_route(ant, ant.changed_routes[index]);
}

DEVICE_FUNCTION void commit_rows(const Workspace& ant) {
    for (int index = 0; index < ant.state.changed_routes; ++index) {
        const int number = ant.changed_routes[index];
        int link = ant.heads + number;
        for (int left = ant.routes[number].stops; left >= 0; --left, link = ant.links[link].next)
            ant.rich.banks[link] ^= 1;
    }
}

}  // namespace rich
