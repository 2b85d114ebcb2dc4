// The twin of state.py and routes.py in vrppd_gpu/rebuild/: the same names, order and results.
//
// With LANES 32, a warp runs one ant. Functions that take `lane` are called by all its lanes, and
// the others by lane 0 alone, unless they only read.
//
// With RICH 1, this is the rich variant. Its arguments then have the fields named `rich`.

#include "core.cuh"
#if RICH
#include "paths.cuh"
#endif

#if LANES > 1
#define SYNC() __syncwarp()
#define FROM_LANE_0(value) __shfl_sync(~0u, value, 0)
#else
#define SYNC()
#define FROM_LANE_0(value) (value)
#endif

DEVICE_FUNCTION int64 least_of_lanes(int64 value) {
#if LANES > 1
    for (int by = LANES / 2; by > 0; by /= 2) value = smaller(value, __shfl_xor_sync(~0u, value, by));
#endif
    return value;
}

// ---- state.py

constexpr int LINK_BITS = 13, FORBIDDEN_BIT = 30, UNASSIGNED = 0, CERTAIN = 1024;
constexpr int LOAD = 0, TIME = 1, ARCS = 2, KINDS = 3;

RECORD(RegionInfo);
RECORD(AntState);
RECORD(Link);
RECORD(RouteState);
RECORD(Loads);

#if RICH
RECORD(Choice);

struct RichWorkspaces {
    Array<Choice, 2> choices;
    Array<Totals, 2> totals;
    Array<TripLoads, 3> loads;
    Array<Times, 3> times;
    Array<uint8, 2> banks;
    Array<int64, 3> savings;
    Array<Visit, 2> path;
    Array<int64, 2> marks;
    Array<uint16, 2> places;
};

struct RichWorkspace {
    Rules rules;
    Rows rows;
    Choice& choice;
    uint8* banks;
    Matrix<int64> savings;
    Visit* path;
    int64* marks;
    uint16* places;
};
#endif

struct Regions {
    Array<RegionInfo, 1> info;
    Array<int32, 3> distance, arriving;
    Array<int64, 3> travel;
    Array<Segment, 3> nodes;
    Array<int64, 2> priorities;
    Array<uint16, 3> neighbours, candidates;
    Array<int32, 3> visibility;
    Array<int64, 2> vehicles;
    Array<VehicleClass, 1> classes;
#if RICH
    RulesByRegion rich;
#endif
};

struct Ants {
    Array<int32, 2> plans;
    Array<int64, 2> prices;
    Array<int32, 2> best;
    Array<int64, 2> objectives;
};

struct Trails {
    Array<int32, 2> plans;
    Array<int64, 1> weights;
};

struct Schedule {
    uint64 key;
    int64 first_step, end_step, stores, ants, region_ants, subcolony, heat, cooling, surcharge;
    int64 follow_rate, focus_rate, core, price_period, price_step, best_from, optional;
};

struct Workspaces {
    Array<AntState, 1> states;
    Array<Link, 3> links;
    Array<RouteState, 3> routes;
    Array<Loads, 3> loads;
    Array<Times, 2> times;
    Array<uint16, 2> changed_links, changed_routes;
    Array<int64, 2> removed, spare;
#if RICH
    RichWorkspaces rich;
#endif
};

struct Workspace {
    AntState& state;
    const RegionInfo& region;
    int heads, link_count, route_count, class_count;
    Matrix<int32> distance, arriving;
    Matrix<int64> travel;
    Matrix<Segment> nodes;
    const int64* priorities;
    Matrix<uint16> neighbours, candidates;
    Matrix<int32> visibility;
    const VehicleClass* classes;
    Link *links, *saved_links;
    RouteState *routes, *saved_routes;
    Matrix<Loads> loads;
    Times* times;
    uint16 *changed_links, *changed_routes;
    int64 *removed, *spare;
#if RICH
    RichWorkspace rich;
#endif
};

#if RICH
DEVICE_FUNCTION RichWorkspace rich_rows(const Regions& regions, int region,
                                        const Workspaces& workspaces, int row) {
    const RulesByRegion& rules = regions.rich;
    const RichWorkspaces& rich = workspaces.rich;
    return {{tables_at(rules.costs, region),
             tables_at(rules.legs, region),
             matrix_at(rules.stops, region),
             matrix_at(rules.amounts, region),
             matrix_at(rules.access, region),
             rules.vehicles.data,
             rules.breaks.data,
             {rules.windows.data, 2}},
            {&rich.totals(row, 0), matrix_at(rich.loads, row), matrix_at(rich.times, row)},
            rich.choices(row, 0),
            &rich.banks(row, 0),
            matrix_at(rich.savings, row),
            &rich.path(row, 0),
            &rich.marks(row, 0),
            &rich.places(row, 0)};
}
#endif

DEVICE_FUNCTION Workspace rows_of(const Regions& regions, int region, const Workspaces& workspaces,
                                  int row) {
    const Matrix<Link> links = matrix_at(workspaces.links, row);
    const Matrix<RouteState> routes = matrix_at(workspaces.routes, row);
    return {workspaces.states(row),
            regions.info(region),
            (int)regions.distance.shape[1],
            links.columns,
            routes.columns,
            regions.classes.rows(),
            matrix_at(regions.distance, region),
            matrix_at(regions.arriving, region),
            matrix_at(regions.travel, region),
            matrix_at(regions.nodes, region),
            &regions.priorities(region, 0),
            matrix_at(regions.neighbours, region),
            matrix_at(regions.candidates, region),
            matrix_at(regions.visibility, region),
            regions.classes.data,
            &links(0, 0),
            &links(1, 0),
            &routes(0, 0),
            &routes(1, 0),
            matrix_at(workspaces.loads, row),
            &workspaces.times(row, 0),
            &workspaces.changed_links(row, 0),
            &workspaces.changed_routes(row, 0),
            &workspaces.removed(row, 0),
            &workspaces.spare(row, 0),
#if RICH
            rich_rows(regions, region, workspaces, row)
#endif
    };
}

DEVICE_FUNCTION int32 pack(int previous, int following) {
    return (int32)shifted(previous, LINK_BITS) | following;
}

DEVICE_FUNCTION int previous_in(const int32* plan, int stop) { return plan[stop] >> LINK_BITS; }

DEVICE_FUNCTION int next_in(const int32* plan, int stop) {
    return plan[stop] & ((1 << LINK_BITS) - 1);
}

DEVICE_FUNCTION int64 randint(AntState& state, int64 bound) {
    return draw(state.key, ++state.draws, bound);
}

template <typename Weight>
DEVICE_FUNCTION int roulette(AntState& state, const Weight* weights, int low, int high) {
    const int64 base = low > 0 ? weights[low - 1] : 0;
    const int64 drawn = base + randint(state, weights[high - 1] - base);
    while (low + 1 < high) {
        const int middle = (low + high) >> 1;
        if (weights[middle - 1] > drawn) high = middle;
        else low = middle;
    }
    return low;
}

// ---- routes.py

constexpr int PRICE_BITS = 6;
constexpr int64 MOST_VIOLATION = 1 << 2 * TYPICAL_BITS;
constexpr int64 MOST_PRICE = 1LL << 42, MOST_PENALTY = 1LL << 45;

DEVICE_FUNCTION int64 widen(const Workspace& ant, int64 arc) {
    return arc + (arc >= ant.region.missing ? NO_ARC : 0);
}

DEVICE_FUNCTION int64 penalty(int64 violation, int64 price) {
    return smaller(violation * price >> PRICE_BITS, MOST_PENALTY);
}

DEVICE_FUNCTION void mark_link(const Workspace& ant, int link) {
    const int64 count = ant.state.changed_links;
    ant.changed_links[count] = link;
    ant.state.changed_links = count + 1 - ant.links[link].changed;
    ant.links[link].changed = 1;
}

DEVICE_FUNCTION void mark_route(const Workspace& ant, int route) {
    const int64 count = ant.state.changed_routes;
    ant.changed_routes[count] = route;
    ant.state.changed_routes = count + 1 - ant.routes[route].changed;
    ant.routes[route].changed = 1;
}

DEVICE_FUNCTION int64 connect(const Workspace& ant, int before, int after) {
    Link &origin = ant.links[before], &target = ant.links[after];
    const int32 old = origin.arc, arc = ant.distance(origin.node, target.node);
    origin.arc = arc, origin.next = after, target.previous = before;
    return widen(ant, arc) - widen(ant, old);
}

DEVICE_FUNCTION void count_route(const Workspace& ant, const RouteState& route, int change) {
    ant.state.used += change;
    ant.spare[ant.classes[route.vehicle_class].vehicle_type] -= change;
}

DEVICE_FUNCTION void hand_on_reload(const Workspace& ant, int stop) {
    Link& link = ant.links[stop];
    if (!RICH || link.reload == 0) return;
    const int after = link.next;
    mark_link(ant, stop);
    mark_link(ant, after);
    if (after < ant.heads && ant.links[after].reload == 0) ant.links[after].reload = link.reload;
    link.reload = 0;
}

DEVICE_FUNCTION void unlink(const Workspace& ant, int stop) {
    Link& link = ant.links[stop];
    const Segment& node = ant.nodes(stop, 0);
    const int before = link.previous, after = link.next, number = link.route;
    RouteState& route = ant.routes[number];
    mark_route(ant, number);
    mark_link(ant, before);
    mark_link(ant, stop);
    mark_link(ant, after);
    route.distance += connect(ant, before, after) - widen(ant, link.arc) - node.distance;
    route.delivery_room += node.delivery;
    route.pickup_room += node.pickup;
    route.stops -= 1;
    link.route = UNASSIGNED, link.arc = 0;
    if (route.stops == 0) count_route(ant, route, -1);
}

DEVICE_FUNCTION void insert(const Workspace& ant, int stop, int before) {
    const Segment& node = ant.nodes(stop, 0);
    const int after = ant.links[before].next, number = ant.links[before].route;
    RouteState& route = ant.routes[number];
    mark_route(ant, number);
    mark_link(ant, before);
    mark_link(ant, stop);
    mark_link(ant, after);
    route.distance += connect(ant, before, stop) + node.distance;
    route.distance += connect(ant, stop, after);
    route.delivery_room -= node.delivery;
    route.pickup_room -= node.pickup;
    route.stops += 1;
    ant.links[stop].route = number;
    if (route.stops == 1) count_route(ant, route, 1);
}

DEVICE_FUNCTION void enqueue(const Workspace& ant, int stop) {
    ant.removed[ant.state.removed++] = stop;
}

DEVICE_FUNCTION bool is_available(const Workspace& ant, int vehicle_class, int route) {
    const int64 vehicle_type = ant.classes[vehicle_class].vehicle_type;
    const int64 own_type = ant.classes[ant.routes[route].vehicle_class].vehicle_type;
    return vehicle_type == own_type || ant.spare[vehicle_type] > 0;
}

DEVICE_FUNCTION void set_class(const Workspace& ant, int number, int vehicle_class) {
    RouteState& route = ant.routes[number];
    const VehicleClass &old = ant.classes[route.vehicle_class], &vehicle = ant.classes[vehicle_class];
    const int head = ant.heads + number, first = ant.links[head].next;
    const int last = ant.links[head].previous;
    mark_route(ant, number);
    mark_link(ant, head);
    mark_link(ant, last);
    if (route.stops > 0) {
        ant.spare[old.vehicle_type] += 1;
        ant.spare[vehicle.vehicle_type] -= 1;
    }
    route.delivery_room += vehicle.capacity[0] - old.capacity[0];
    route.pickup_room += vehicle.capacity[0] - old.capacity[0];
    route.vehicle_class = vehicle_class, route.rate = larger(vehicle.unit_distance_cost, 1);
    ant.links[head].node = vehicle.depot;
    route.distance += connect(ant, head, first);
    route.distance += connect(ant, last, head);
}

DEVICE_FUNCTION int open_route(const Workspace& ant, int vehicle_class) {
    int number = 1;
    while (ant.routes[number].stops > 0) ++number;
    ant.state.route_end = larger(ant.state.route_end, number + 1);
    set_class(ant, number, vehicle_class);
    return ant.heads + number;
}

DEVICE_FUNCTION Segment read_loads(const Loads& record) {
    return {0, record.delivery, record.pickup, record.peak, 0, 0, 0, 0};
}

DEVICE_FUNCTION void write_loads(Loads& record, const Segment& segment) {
    record = {segment.delivery, segment.pickup, segment.peak};
}

DEVICE_FUNCTION int prefix_row(int link, int changed) { return 4 * link + 2 * changed; }

DEVICE_FUNCTION int suffix_row(int link, int changed) { return 4 * link + 2 * changed + 1; }

DEVICE_FUNCTION void update_loads(const Workspace& ant, int head, int edited) {
    const Link* links = ant.links;
    for (int unit = 0; unit < ant.nodes.columns; ++unit) {
        const Segment depot = ant.nodes(links[head].node, unit);
        write_loads(ant.loads(prefix_row(head, 1), unit), depot);
        write_loads(ant.loads(suffix_row(head, 1), unit), depot);
        int link = edited == head ? head : links[edited].previous;
        Segment segment = read_loads(ant.loads(prefix_row(link, 1), unit));
        for (link = links[link].next; link != head; link = links[link].next) {
            segment = merge(segment, ant.nodes(link, unit), 0, 0);
            write_loads(ant.loads(prefix_row(link, 1), unit), segment);
        }
        link = edited == head ? head : links[edited].next;
        segment = read_loads(ant.loads(suffix_row(link, 1), unit));
        for (link = links[link].previous; link != head; link = links[link].previous) {
            segment = merge(ant.nodes(link, unit), segment, 0, 0);
            write_loads(ant.loads(suffix_row(link, 1), unit), segment);
        }
    }
}

DEVICE_FUNCTION void update_times(const Workspace& ant, int head, int edited) {
    const Link* links = ant.links;
    const Segment depot = ant.nodes(links[head].node, 0);
    write_times(ant.times[prefix_row(head, 1)], depot);
    write_times(ant.times[suffix_row(head, 1)], depot);
    int link = edited == head ? head : links[edited].previous, origin = links[link].node;
    Segment segment = read_times(ant.times[prefix_row(link, 1)]);
    for (link = links[link].next; link != head; origin = link, link = links[link].next) {
        segment = merge(segment, ant.nodes(link, 0), 0, ant.travel(origin, link));
        write_times(ant.times[prefix_row(link, 1)], segment);
    }
    link = edited == head ? head : links[edited].next;
    int target = links[link].node;
    segment = read_times(ant.times[suffix_row(link, 1)]);
    for (link = links[link].previous; link != head; target = link, link = links[link].previous) {
        segment = merge(ant.nodes(link, 0), segment, 0, ant.travel(link, target));
        write_times(ant.times[suffix_row(link, 1)], segment);
    }
}

DEVICE_FUNCTION void commit_segments(const Workspace& ant, int number) {
    int link = ant.heads + number;
    for (int left = ant.routes[number].stops; left >= 0; --left, link = ant.links[link].next) {
        for (int unit = 0; unit < (ant.region.use_segments ? ant.nodes.columns : 0); ++unit) {
            ant.loads(prefix_row(link, 0), unit) = ant.loads(prefix_row(link, 1), unit);
            ant.loads(suffix_row(link, 0), unit) = ant.loads(suffix_row(link, 1), unit);
        }
        if (ant.region.timed) {
            ant.times[prefix_row(link, 0)] = ant.times[prefix_row(link, 1)];
            ant.times[suffix_row(link, 0)] = ant.times[suffix_row(link, 1)];
        }
    }
}

DEVICE_FUNCTION void update_penalty(const AntState& state, RouteState& route) {
    route.load_penalty = penalty(route.violation[LOAD], state.price[LOAD]);
    route.penalty = route.load_penalty + penalty(route.violation[TIME], state.price[TIME]);
    route.penalty += penalty(route.violation[ARCS], state.price[ARCS]);
}

DEVICE_FUNCTION void update_route(const Workspace& ant, int number, int edited) {
    RouteState& route = ant.routes[number];
    const RegionInfo& region = ant.region;
    const VehicleClass& vehicle = ant.classes[route.vehicle_class];
    const int head = ant.heads + number, last = ant.links[head].previous;
    const int64 peak = vehicle.capacity[0] - smaller(route.delivery_room, route.pickup_room);
    const Segment whole = {route.distance, 0, 0, peak, 0, 0, 0, 0};
    int64 load = normalise(excess_load(whole, vehicle, 0), region.load_shift[0]), time = 0;
    if (region.use_segments) {
        update_loads(ant, head, edited);
        load = 0;
        for (int unit = 0; unit < ant.nodes.columns; ++unit) {
            const Segment loads = read_loads(ant.loads(prefix_row(last, 1), unit));
            load += normalise(excess_load(loads, vehicle, unit), region.load_shift[unit]);
        }
    }
    if (region.timed && route.stops > 0) {
        update_times(ant, head, edited);
        const int64 travel = ant.travel(last, ant.links[head].node);
        const Times &prefix = ant.times[prefix_row(last, 1)], &depot = ant.times[suffix_row(head, 1)];
        const Segment times = merge(read_times(prefix), read_times(depot), 0, travel);
        time = normalise(time_violation(times, vehicle), region.time_shift);
    }
    route.violation[LOAD] = smaller(load, MOST_VIOLATION), route.violation[TIME] = time;
    route.violation[ARCS] = normalise(missing_arcs(whole), 0);
    route.cost = route.stops > 0 ? route_cost(whole, vehicle) : 0;
    update_penalty(ant.state, route);
}

DEVICE_FUNCTION int64 penalised_cost(const Workspace& ant, const RouteState& route) {
    const int64 bonus = RICH ? ant.state.bonus * route.stops : 0;
    return route.cost + route.penalty + (route.stops > 0 ? ant.state.surcharge : 0) - bonus;
}

DEVICE_FUNCTION int64 cost_change(const Workspace& ant) {
    int64 change = 0;
    for (int index = 0; index < ant.state.changed_routes; ++index) {
        const int number = ant.changed_routes[index];
        change += penalised_cost(ant, ant.routes[number]);
        change -= penalised_cost(ant, ant.saved_routes[number]);
    }
    return change;
}

DEVICE_FUNCTION void commit(const Workspace& ant, int lane) {
    AntState& state = ant.state;
    for (int index = lane; index < state.changed_links; index += LANES) {
        const int link = ant.changed_links[index];
        ant.links[link].changed = 0;
        ant.saved_links[link] = ant.links[link];
    }
    for (int index = lane; index < state.changed_routes; index += LANES) {
        const int number = ant.changed_routes[index];
        ant.routes[number].changed = 0;
        ant.saved_routes[number] = ant.routes[number];
        if (!RICH && (ant.region.use_segments || ant.region.timed)) commit_segments(ant, number);
    }
    SYNC();
    if (lane > 0) return;
    state.saved_used = state.used;
    state.changed_links = state.changed_routes = state.removed = 0;
}

DEVICE_FUNCTION void undo(const Workspace& ant, int lane) {
    AntState& state = ant.state;
    for (int index = lane; index < state.changed_links; index += LANES) {
        const int link = ant.changed_links[index];
        ant.links[link] = ant.saved_links[link];
    }
    SYNC();
    if (lane > 0) return;
    for (int index = 0; index < state.changed_routes; ++index) {
        const int number = ant.changed_routes[index];
        count_route(ant, ant.routes[number], -(ant.routes[number].stops > 0));
        ant.routes[number] = ant.saved_routes[number];
        count_route(ant, ant.routes[number], ant.routes[number].stops > 0);
    }
    state.changed_links = state.changed_routes = state.removed = 0;
}
