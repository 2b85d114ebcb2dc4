// The default method's ant: the twin of vrppd_gpu/rebuild/anneal.py.

#include "rebuild_ruin.cuh"
#include "rebuild_recreate.cuh"
#if RICH
#include "rebuild_rich_perturb.cuh"
#include "rebuild_rich_recreate.cuh"
#endif

constexpr int THOROUGH_RATE = 20, NO_RUIN_RATE = 250, TARGET_FEASIBLE = 340;

// What the plain and the rich ant do differently.
namespace variant {
#if RICH
using rich::clear_rows, rich::change_trips, rich::retry_prizes, rich::repair;
using rich::update_route, rich::recreate, rich::commit_rows;
DEVICE_FUNCTION void choose_vehicles(const Workspace&) {}
constexpr int ROUTE_LANES = 1;  // an ant has one path in which to evaluate its routes
#else
using ::update_route, ::recreate, ::choose_vehicles;
DEVICE_FUNCTION void clear_rows(const Workspace&) {}
DEVICE_FUNCTION bool change_trips(const Workspace&, int) { return false; }
DEVICE_FUNCTION void retry_prizes(const Workspace&, int) {}
DEVICE_FUNCTION void repair(const Workspace&) {}
DEVICE_FUNCTION void commit_rows(const Workspace&) {}
constexpr int ROUTE_LANES = LANES;
#endif
}  // namespace variant

DEVICE_FUNCTION bool is_required(const Workspace& ant, int stop) {
    return !RICH || ant.priorities[stop] > 0;
}

DEVICE_FUNCTION void load_plan(const Workspace& ant, const int32* plan,
                               const Array<int64, 2>& vehicles, int region, int lane) {
    AntState& state = ant.state;
    const VehicleClass& any = ant.classes[0];
    for (int number = lane; number < ant.link_count; number += LANES) {
        const uint16 self = number, route = number >= ant.heads ? number - ant.heads : UNASSIGNED;
        const uint16 node = number >= ant.heads ? any.depot : number;
        ant.saved_links[number] = ant.links[number] = {self, self, route, node, 0, 0, 0};
    }
    for (int number = lane; number < ant.route_count; number += LANES) {
        RouteState route = {};
        route.delivery_room = route.pickup_room = any.capacity[0];
        ant.saved_routes[number] = ant.routes[number] = route;
    }
    for (int vehicle_type = lane; vehicle_type < vehicles.columns(); vehicle_type += LANES)
        ant.spare[vehicle_type] = vehicles(region, vehicle_type);
    SYNC();
    if (lane > 0) return;
    state.violation[LOAD] = state.violation[TIME] = state.violation[ARCS] = 0;
    state.changed_links = state.changed_routes = state.removed = state.best_unsaved = 0;
    state.used = state.saved_used = state.cost = state.unserved = 0;
    state.unassigned = ant.region.node_count - ant.region.depots, state.route_end = 1;
    variant::clear_rows(ant);
    for (int stop = ant.region.depots; stop < ant.region.node_count; ++stop) {
        if (!is_required(ant, stop)) state.unassigned -= 1;
        state.unserved += ant.priorities[stop];
        if (plan[stop] < 0) lay(ant, plan, stop, open_route(ant, ~previous_in(plan, stop)), ant.heads);
        else if (plan[stop] == 0 && is_required(ant, stop)) retry(ant, stop);
    }
}

DEVICE_FUNCTION void store_plan(const Workspace& ant, int32* plan, int lane) {
    for (int stop = ant.region.depots + lane; stop < ant.region.node_count; stop += LANES) {
        const Link& link = ant.saved_links[stop];
        int previous = link.previous;
        if (previous >= ant.heads) previous = ~(int)ant.saved_routes[link.route].vehicle_class;
        const int32 entry = pack(previous, link.next < ant.heads ? link.next : 0);
        plan[stop] = link.route != UNASSIGNED ? entry : 0;
        if (RICH) plan[ant.heads + stop] = link.reload;
    }
}

DEVICE_FUNCTION int64 exponential(AntState& state, int64 mean) {
    int drawn = 1 + randint(state, 1 << 16), halvings = 0;
    for (; drawn <= 1 << 15; drawn <<= 1) ++halvings;
    return mean * (((halvings + 2) << 15) - drawn) * 2 / 3 >> 15;
}

DEVICE_FUNCTION bool is_feasible(const RouteState& route) {
    return route.violation[LOAD] + route.violation[TIME] + route.violation[ARCS] == 0;
}

DEVICE_FUNCTION int choose_centre(const Workspace& ant, int focus_rate) {
    AntState& state = ant.state;
    int stop = random_stop(ant);
    const int64 violation = state.violation[LOAD] + state.violation[TIME] + state.violation[ARCS];
    if (violation + state.unassigned == 0 || randint(state, CERTAIN) >= focus_rate) return stop;
    if (state.unassigned > 0) {
        while (ant.links[stop].route != UNASSIGNED || !is_required(ant, stop))
            stop = stop + 1 < ant.region.node_count ? stop + 1 : ant.region.depots;
        retry(ant, stop);
        return randint(state, 2) ? stop : random_stop(ant);
    }
    int number = ant.links[stop].route;
    while (is_feasible(ant.routes[number])) number = number + 1 < state.route_end ? number + 1 : 1;
    stop = ant.heads + number;
    for (int left = randint(state, ant.routes[number].stops); left >= 0; --left)
        stop = ant.links[stop].next;
    return stop;
}

DEVICE_FUNCTION void destroy(const Workspace& ant, const Trails& trails, int first_trail,
                             int end_trail, const Schedule& schedule) {
    const int centre = choose_centre(ant, schedule.focus_rate);
    if (randint(ant.state, CERTAIN) < schedule.follow_rate) {
        const int trail = roulette(ant.state, trails.weights.data, first_trail, end_trail);
        if (!follow(ant, &trails.plans(trail, 0), centre, schedule.core)) return;
    } else if (variant::change_trips(ant, centre)) {
        return;
    } else {
        perturb(ant, centre);
        if (RICH && ant.state.changed_routes && randint(ant.state, CERTAIN) < NO_RUIN_RATE) return;
    }
    variant::retry_prizes(ant, centre);
    ruin(ant, centre);
}

DEVICE_FUNCTION int64 allowance_of(const Workspace& ant, int64 tolerance, bool thorough, int lane) {
    AntState& state = ant.state;
    if (variant::ROUTE_LANES == LANES || lane == 0)
        for (int index = lane; index < state.changed_routes; index += variant::ROUTE_LANES)
            variant::update_route(ant, ant.changed_routes[index], ant.heads + ant.changed_routes[index]);
    SYNC();
    int64 allowance = UNBOUNDED;
    if (lane == 0) {
        thorough = thorough || randint(state, CERTAIN) < THOROUGH_RATE;
        thorough = thorough || state.saved_used < ant.region.min_routes;
        for (int index = 0; index < state.changed_routes; ++index)
            thorough = thorough || ant.routes[ant.changed_routes[index]].violation[ARCS] > 0;
        if (!thorough)
            allowance = larger(smaller(tolerance - cost_change(ant), UNBOUNDED >> 1), -UNBOUNDED >> 1);
    }
    return FROM_LANE_0(allowance);
}

struct Unserved {
    int64 stops, priorities;
};

DEVICE_FUNCTION Unserved unserved_change(const Workspace& ant) {
    Unserved total = {0, 0};
    for (int index = 0; index < ant.state.changed_links; ++index) {
        const int stop = ant.changed_links[index];
        const int change =
            (ant.links[stop].route == UNASSIGNED) - (ant.saved_links[stop].route == UNASSIGNED);
        if (change != 0 && is_required(ant, stop))
            total.stops += change, total.priorities += change * ant.priorities[stop];
    }
    return total;
}

DEVICE_FUNCTION bool is_accepted(const Workspace& ant, int64 tolerance, int64 lost, bool optional) {
    const AntState& state = ant.state;
    const int64 least = ant.region.min_routes;
    for (int index = 0; index < (optional ? state.changed_routes : 0); ++index)
        if (!is_feasible(ant.routes[ant.changed_routes[index]])) return false;
    if (smaller(state.used, least) != smaller(state.saved_used, least))
        return state.used > state.saved_used;
    if (RICH && optional && 0 < lost && lost <= ant.region.spared_priority)
        return cost_change(ant) + ant.region.spared_price < tolerance;
    return lost < 0 || (lost == 0 && cost_change(ant) < tolerance);
}

DEVICE_FUNCTION Objective objective(const Workspace& ant, bool optional) {
    const AntState& state = ant.state;
    int64 missing = larger(ant.region.min_routes - state.used, 0) + state.violation[ARCS];
    missing += optional ? 0 : state.unassigned;
    return {missing, state.violation[LOAD] + state.violation[TIME], state.unserved, state.cost};
}

// Returns whether the best plan is to be stored, which all lanes do.
DEVICE_FUNCTION bool update_best(const Workspace& ant, bool optional, bool restart) {
    AntState& state = ant.state;
    const Objective now = objective(ant, optional);
    const Objective old = {state.best_missing, state.best_violation, state.best_unserved,
                           state.best_cost};
    const bool was_unsaved = state.best_unsaved;
    state.best_unsaved = restart || !(old < now);
    if (state.best_unsaved) {
        state.best_missing = now.missing, state.best_violation = now.violation;
        state.best_unserved = now.unserved, state.best_cost = now.cost;
    }
    return was_unsaved && !state.best_unsaved;
}

DEVICE_FUNCTION void update_totals(const Workspace& ant, int64 stops, int64 lost) {
    AntState& state = ant.state;
    state.unassigned += stops;
    state.unserved += lost;
    for (int index = 0; index < state.changed_routes; ++index) {
        const int number = ant.changed_routes[index];
        const RouteState &route = ant.routes[number], &saved = ant.saved_routes[number];
        state.cost += route.cost - saved.cost;
        for (int kind = 0; kind < KINDS; ++kind)
            state.violation[kind] += route.violation[kind] - saved.violation[kind];
    }
}

DEVICE_FUNCTION void update_prices(const Workspace& ant, const Schedule& schedule) {
    AntState& state = ant.state;
    state.priced_steps += 1;
    for (int kind = 0; kind < KINDS; ++kind) state.feasible_steps[kind] += state.violation[kind] == 0;
    if (state.priced_steps < schedule.price_period) return;
    for (int kind = 0; kind < KINDS; ++kind) {
        int64 change = 1 + state.price[kind] * schedule.price_step / CERTAIN;
        if (state.feasible_steps[kind] * CERTAIN > state.priced_steps * TARGET_FEASIBLE)
            change = -change;
        const int64 price = larger(state.price[kind] + change, ant.region.least_price[kind]);
        state.price[kind] = smaller(price, MOST_PRICE), state.feasible_steps[kind] = 0;
    }
    state.priced_steps = 0;
    for (int number = 1; number < state.route_end; ++number) {
        update_penalty(state, ant.routes[number]);
        ant.saved_routes[number] = ant.routes[number];
    }
}

DEVICE_FUNCTION void finish_step(const Workspace& ant, int32* best, const Schedule& schedule,
                                 int64 step, int64 tolerance, bool complete, int lane) {
    const bool optional = schedule.optional;
    int is_kept = 0, stores = 0;
    if (lane == 0) {
        if (complete && ant.class_count > 1) variant::choose_vehicles(ant);
        Unserved lost = {0, 0};
        if (RICH || optional || step == 0 || ant.state.unassigned > 0) lost = unserved_change(ant);
        is_kept = step == 0 || (complete && is_accepted(ant, tolerance, lost.priorities, optional));
        if (is_kept) {
            update_totals(ant, lost.stops, lost.priorities);
            stores = update_best(ant, optional, step <= schedule.best_from);
            variant::commit_rows(ant);
        }
    }
    SYNC();
    if (FROM_LANE_0(stores)) {
        store_plan(ant, best, lane);
        SYNC();
    }
    if (FROM_LANE_0(is_kept)) commit(ant, lane);
    else undo(ant, lane);
    if (lane == 0 && !optional) update_prices(ant, schedule);
}

// Four blocks on a multiprocessor leave each thread enough registers.
extern "C" __global__ void __launch_bounds__(64, 4)
    rebuild(Regions regions, Ants ants, Trails trails, Workspaces workspaces, Schedule schedule) {
    const int thread = blockIdx.x * blockDim.x + threadIdx.x;
    const int number = thread / LANES, lane = thread % LANES;
    if (number >= schedule.ants) return;
    const int region_ants = schedule.region_ants, subcolony = schedule.subcolony;
    const int region = number / region_ants, place = number % region_ants;
    const Workspace ant = rows_of(regions, region, workspaces, number);
    AntState& state = ant.state;
    int32 *plan = &ants.plans(number, 0), *best = &ants.best(number, 0);
    const int first_ant = number - place % subcolony;
    const int end_ant = smaller(first_ant + subcolony, (region + 1) * region_ants);
    const int depth = trails.plans.rows() / (int)schedule.ants;

    for (int64 step = schedule.first_step; step < schedule.end_step; ++step) {
        if (step == 0) {
            if (lane == 0) {
                state.key = fold_in(schedule.key, number), state.draws = 0;
                state.surcharge = ant.region.route_cost * schedule.surcharge >> 16;
                state.bonus = ant.region.stop_bonus * schedule.surcharge >> 16;
                state.priced_steps = 0;
                for (int kind = 0; kind < KINDS; ++kind)
                    state.price[kind] = ants.prices(number, kind), state.feasible_steps[kind] = 0;
            }
            load_plan(ant, plan, regions.vehicles, region, lane);
        } else if (lane == 0) {
            destroy(ant, trails, first_ant * depth, end_ant * depth, schedule);
        }
        if (lane == 0) variant::repair(ant);
        const int64 heat = schedule.heat - (step * schedule.cooling >> 16);
        const int64 tolerance = lane == 0 ? exponential(state, ant.region.temperature * heat >> 16) : 0;
        SYNC();
        const int64 allowance = allowance_of(ant, tolerance, step == 0, lane);
        const bool complete = variant::recreate(ant, allowance, schedule.optional, lane);
        finish_step(ant, best, schedule, step, tolerance, complete, lane);
    }

    if (!schedule.stores) return;
    SYNC();
    store_plan(ant, plan, lane);
    if (state.best_unsaved) store_plan(ant, best, lane);
    if (lane > 0) return;
    for (int kind = 0; kind < KINDS; ++kind) ants.prices(number, kind) = state.price[kind];
    int64* result = &ants.objectives(number, 0);
    result[0] = state.best_missing, result[1] = state.best_violation;
    result[2] = state.best_unserved, result[3] = state.best_cost;
}
