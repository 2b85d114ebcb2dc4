// The twin of ruin.py, perturb.py and follow.py in vrppd_gpu/rebuild/. Lane 0 runs all of it.

#include "rebuild_routes.cuh"

// ---- ruin.py

constexpr int MEAN_REMOVED = 7, LONGEST_STRING = 6, SPLIT_RATE = 700, MOST_PRESERVED = 20;

DEVICE_FUNCTION void remove(const Workspace& ant, int stop) {
    hand_on_reload(ant, stop);
    unlink(ant, stop);
    enqueue(ant, stop);
}

DEVICE_FUNCTION void remove_route(const Workspace& ant, int route) {
    while (ant.routes[route].stops > 0) remove(ant, ant.links[ant.heads + route].next);
}

DEVICE_FUNCTION void retry(const Workspace& ant, int stop) {
    if (ant.links[stop].changed) return;
    mark_link(ant, stop);
    enqueue(ant, stop);
}

DEVICE_FUNCTION void remove_string(const Workspace& ant, int stop, int length, int preserved) {
    const Link* links = ant.links;
    const int span = length + preserved, ahead = randint(ant.state, span);
    int first = stop, last = stop, count = 1;
    for (; count <= ahead && links[last].next < ant.heads; ++count) last = links[last].next;
    for (; count < span && links[first].previous < ant.heads; ++count) first = links[first].previous;
    const int gap = 1 + randint(ant.state, length - 1);
    for (int place = 0; place < span; ++place) {
        const int following = links[first].next;
        if (place < gap || place >= gap + preserved) remove(ant, first);
        first = following;
    }
}

DEVICE_FUNCTION int ruin_bit(const Workspace& ant, int stop) {
    int number = ant.links[stop].route;
    if (RICH && ant.region.has_trips)
        for (; stop < ant.heads; stop = ant.links[stop].previous)
            number += ant.links[stop].reload > 0 ? 11 : 0;
    return number & 31;
}

DEVICE_FUNCTION void ruin(const Workspace& ant, int centre) {
    AntState& state = ant.state;
    const int stops = ant.region.node_count - ant.region.depots;
    const int longest = larger(smaller(LONGEST_STRING, stops / (int)larger(state.used, 1)), 2);
    int strings = 1 + (int)randint(state, 4 * MEAN_REMOVED - 1 - longest) / (1 + longest);
    int retries = state.unassigned > 0 ? 3 : 0;
    uint32 ruined = 0;
    for (int rank = 0; rank < ant.neighbours.columns && strings > 0; ++rank) {
        const int stop = ant.neighbours(centre, rank), route = ant.links[stop].route;
        if (route == UNASSIGNED) {
            if (retries > 0 && !ant.links[stop].changed) retry(ant, stop), --retries;
        } else if (const int bit = ruin_bit(ant, stop); !(ruined >> bit & 1)) {
            ruined |= 1u << bit;
            const int size = ant.routes[route].stops;
            const int length = 1 + randint(state, smaller(size, longest));
            int preserved = 0;
            if (1 < length && length < size && randint(state, CERTAIN) < SPLIT_RATE) {
                const int most = 1 + randint(state, MOST_PRESERVED);
                preserved = smaller(1 + randint(state, most), size - length);
            }
            remove_string(ant, stop, length, preserved);
            --strings;
        }
    }
}

// ---- perturb.py

constexpr int TWO_OPT_RATE = 150, REVERSE_RATE = 10, UNPACK_RATE = 20, VEHICLE_RATE = 100;
constexpr int REMOVE_ROUTE_RATE = 50, LONG_ROUTE = 24;

DEVICE_FUNCTION int random_stop(const Workspace& ant) {
    return ant.region.depots + randint(ant.state, ant.region.node_count - ant.region.depots);
}

DEVICE_FUNCTION void move_stops(const Workspace& ant, int stop, int end, int before, bool reverse) {
    while (stop != end) {
        const int following = ant.links[stop].next;
        unlink(ant, stop);
        insert(ant, stop, before);
        before = reverse ? before : stop, stop = following;
    }
}

DEVICE_FUNCTION void random_two_opt(const Workspace& ant, int stop, bool whole) {
    const Link* links = ant.links;
    AntState& state = ant.state;
    const int rank = roulette(state, &ant.visibility(stop, 0), 0, ant.visibility.columns);
    const int other = ant.candidates(stop, rank), tail = links[stop].next;
    const int head = ant.heads + links[stop].route, other_head = ant.heads + links[other].route;
    bool reverse = ant.region.reversible;
    int first = other, end = other_head, before = stop, tail_after = other_head, runs = 2;
    if (whole || head == other_head) {
        if (!reverse || other == stop) return;
        first = links[head].next, end = links[head].previous, runs = 1;
        if (!whole) {
            while (first != stop && first != other) first = links[first].next;
            end = stop + other - first;
            if (randint(state, 2)) first = links[first].next;
            else end = links[end].previous;
        }
        before = end;
    } else if (links[other].route == UNASSIGNED) {
        return;
    } else if (reverse && randint(state, 2)) {
        first = links[other_head].next, end = links[other].next;
    } else {
        tail_after = links[other].previous, reverse = false;
    }
    for (; runs > 0; --runs) {
        move_stops(ant, first, end, before, reverse);
        first = tail, end = head, before = tail_after;
    }
}

DEVICE_FUNCTION void remove_large_demands(const Workspace& ant) {
    for (int left = 2 + randint(ant.state, 2); left > 0; --left) {
        int stop = random_stop(ant);
        const int other = random_stop(ant);
        if (ant.nodes(other, 0).peak > ant.nodes(stop, 0).peak) stop = other;
        if (ant.links[stop].route != UNASSIGNED) remove(ant, stop);
    }
}

DEVICE_FUNCTION void reassign_vehicle(const Workspace& ant, int stop) {
    const int route = ant.links[stop].route, own = ant.routes[route].vehicle_class;
    int vehicle_class = randint(ant.state, ant.class_count);
    if (vehicle_class == own || !is_available(ant, vehicle_class, route)) {
        const int neighbour = ant.neighbours(stop, randint(ant.state, ant.neighbours.columns));
        const int other = ant.links[neighbour].route;
        if (other == UNASSIGNED) return;
        vehicle_class = ant.routes[other].vehicle_class;
        set_class(ant, other, own);
    }
    set_class(ant, route, vehicle_class);
}

DEVICE_FUNCTION void perturb(const Workspace& ant, int stop) {
    const int route = ant.links[stop].route;
    if (route == UNASSIGNED) return;
    if (ant.class_count > 1 && randint(ant.state, CERTAIN) < VEHICLE_RATE) reassign_vehicle(ant, stop);
    const int size = ant.routes[route].stops, drawn = randint(ant.state, CERTAIN);
    if (drawn * larger(size, LONG_ROUTE) < (REVERSE_RATE + TWO_OPT_RATE) * LONG_ROUTE)
        random_two_opt(ant, stop, drawn * larger(size, LONG_ROUTE) < REVERSE_RATE * LONG_ROUTE);
    else if (CERTAIN / 2 <= drawn && drawn < CERTAIN / 2 + UNPACK_RATE)
        remove_large_demands(ant);
    else if ((CERTAIN - drawn) * size <= REMOVE_ROUTE_RATE)
        remove_route(ant, route);
}

// ---- follow.py

constexpr int MOST_ROUTES = 3, LONGEST_ROUTE = 4;

DEVICE_FUNCTION int lay(const Workspace& ant, const int32* trail, int stop, int before, int most) {
    int count = 0;
    for (; stop > 0 && count < most; before = stop, stop = next_in(trail, stop), ++count) {
        if (ant.links[stop].route != UNASSIGNED) hand_on_reload(ant, stop), unlink(ant, stop);
        insert(ant, stop, before);
        if (RICH) ant.links[stop].reload = trail[ant.heads + stop];
    }
    return count;
}

DEVICE_FUNCTION int route_to_replace(const Workspace& ant, const int32* trail, int first) {
    int route = UNASSIGNED, votes = 0;
    bool same = ant.links[first].previous >= ant.heads;
    for (int stop = first; stop > 0; stop = next_in(trail, stop)) {
        const Link& link = ant.links[stop];
        const int following = next_in(trail, stop);
        same = same && (link.next == following || (following == 0 && link.next >= ant.heads));
        if (link.route != UNASSIGNED) {
            if (votes == 0) route = link.route;
            votes += link.route == route ? 1 : -1;
        } else {
            same = false;
        }
    }
    return same ? -route : route;
}

DEVICE_FUNCTION bool follow(const Workspace& ant, const int32* trail, int centre, int core) {
    if (ant.routes[ant.links[centre].route].stops > LONGEST_ROUTE * core) {
        lay(ant, trail, next_in(trail, centre), centre, 1 + randint(ant.state, core));
        return true;
    }
    int wanted = 1 + randint(ant.state, MOST_ROUTES), laid = 0, latest = -1, earlier = -1;
    for (int rank = 0; rank < ant.neighbours.columns && wanted > 0 && laid < core; ++rank) {
        int first = ant.neighbours(centre, rank);
        const int own = ant.links[first].route;
        if (trail[first] == 0 || own == latest || own == earlier) continue;
        while (previous_in(trail, first) > 0) first = previous_in(trail, first);
        const int route = route_to_replace(ant, trail, first);
        if (route > 0) {
            const int vehicle_class = ~previous_in(trail, first);
            if (is_available(ant, vehicle_class, route)) set_class(ant, route, vehicle_class);
            remove_route(ant, route);
            laid += lay(ant, trail, first, ant.heads + route, ant.heads);
        }
        earlier = latest, latest = route < 0 ? -route : route, --wanted;
    }
    return false;
}
