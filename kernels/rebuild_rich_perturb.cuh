// The twin of vrppd_gpu/rebuild/rich_perturb.py. Lane 0 runs all of it.

#include "rebuild_rich_routes.cuh"

namespace rich {

constexpr int SPLIT_RATE = 20, MERGE_RATE = 30, MOVE_RATE = 150, SEED_RATE = 20;
constexpr int MOST_RETRIED = 6, MOST_SEEDS = 24;

DEVICE_FUNCTION int trip_start(const Workspace& ant, int stop) {
    while (ant.links[stop].reload == 0 && ant.links[stop].previous < ant.heads)
        stop = ant.links[stop].previous;
    return stop;
}

DEVICE_FUNCTION int trip_end(const Workspace& ant, int first) {
    int link = first < ant.heads ? ant.links[first].next : first;
    while (link < ant.heads && ant.links[link].reload == 0) link = ant.links[link].next;
    return link;
}

DEVICE_FUNCTION int64 ready_before(const Workspace& ant, int link) {
    return ant.rich.rows.totals[row_of(ant, ant.links[link].previous, 0)].ready;
}

DEVICE_FUNCTION int nearest_trip(const Workspace& ant, int number, int64 time) {
    int link = ant.links[ant.heads + number].next, best = link;
    while (link < ant.heads) {
        link = trip_end(ant, link);
        const int64 gap = ready_before(ant, link) - time, least = ready_before(ant, best) - time;
        if (larger(gap, -gap) < larger(least, -least)) best = link;
    }
    return best;
}

DEVICE_FUNCTION void exchange_trips(const Workspace& ant, int first) {
    const Link* links = ant.links;
    AntState& state = ant.state;
    int other = random_stop(ant);
    const int kind = randint(state, 4), own = links[first].route, number = links[other].route;
    if (number == UNASSIGNED || vehicle_of(ant, own).has_on_board || vehicle_of(ant, number).has_on_board)
        return;
    if (number == own || randint(state, 4) == 0) {
        other = trip_start(ant, other);
        other = randint(state, 2) ? trip_end(ant, other) : other;
    } else {
        other = nearest_trip(ant, number, ready_before(ant, first));
    }
    int end = trip_end(ant, first), other_end = kind < 2 ? other : trip_end(ant, other);
    if (number == own) {
        if (other == first || other == end) return;
        other_end = other;
    } else if (kind == 3) {
        end = ant.heads + own, other_end = ant.heads + number;
    }
    ROLLED for (int turn = 0; turn < 2; ++turn) {
        const int route = turn ? number : own, stop = links[ant.heads + route].next;
        const Vehicle& vehicle = vehicle_of(ant, route);
        set_reload(ant, stop, choose_reload(ant, vehicle, vehicle.start, stop, 0));
    }
    const int before = links[first].previous;
    int other_before = links[other].previous;
    ROLLED for (int turn = 0; turn < 2; ++turn) {
        move_stops(ant, first, end, other_before, false);
        first = other, end = other_end, other_before = before;
    }
}

DEVICE_FUNCTION bool change_trips(const Workspace& ant, int stop) {
    const int number = ant.links[stop].route;
    if (!ant.region.has_trips || number == UNASSIGNED) return false;
    const int drawn = randint(ant.state, CERTAIN), first = trip_start(ant, stop);
    if (drawn >= SPLIT_RATE + MERGE_RATE + MOVE_RATE) return false;
    mark_route(ant, number);
    if (drawn < SPLIT_RATE) {
        const Vehicle& vehicle = vehicle_of(ant, number);
        const int before = ant.links[stop].previous, origin = before < ant.heads ? before : vehicle.start;
        set_reload(ant, stop, choose_reload(ant, vehicle, origin, stop, randint(ant.state, 4)));
    } else if (drawn < SPLIT_RATE + MERGE_RATE) {
        set_reload(ant, first, 0);
    } else {
        exchange_trips(ant, first);
    }
    return randint(ant.state, 2) == 0;
}

DEVICE_FUNCTION void retry_prizes(const Workspace& ant, int centre) {
    AntState& state = ant.state;
    if (!ant.region.has_prizes) return;
    int wanted = 1 + randint(state, MOST_RETRIED);
    if (ant.links[centre].route == UNASSIGNED && randint(state, CERTAIN) < SEED_RATE) {
        wanted = 1 + randint(state, MOST_SEEDS);
        ant.rich.choice.seeds = 1 + randint(state, wanted);
    }
    for (int rank = 0; rank < ant.neighbours.columns && wanted > 0; ++rank) {
        const int stop = ant.neighbours(centre, rank);
        const bool is_unserved = ant.links[stop].route == UNASSIGNED && ant.priorities[stop] == 0;
        if (is_unserved && !ant.links[stop].changed && (rank == 0 || randint(state, 4) > 0))
            retry(ant, stop), --wanted;
    }
}

}  // namespace rich
