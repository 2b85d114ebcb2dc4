// The standard ant, one thread each. It is the twin of vrppd_gpu/ants/: the functions have the same
// names and order, and build the same tours.

#include "core.cuh"

// ---- ants/ant.py

constexpr int64 UNSERVED_PENALTY = 1LL << 48;

struct AntBuffers {
    Array<int32, 2> tour;
    Array<uint64, 2> unvisited;
    Array<int64, 2> vehicles, pickup, peak, scratch;
};

constexpr uint64 ONE = 1;

DEVICE_FUNCTION int lowest_bit(uint64 bits) {
#ifdef __CUDA_ARCH__
    return __ffsll((int64)bits) - 1;
#else
    return __builtin_ctzll(bits);
#endif
}

DEVICE_FUNCTION void reset_visits(const Instance& instance, const AntBuffers& buffers, int lane) {
    for (int word = 0; word < buffers.unvisited.rows(); ++word) {
        uint64 bits = 0;
        const int end = (int)smaller(64 * word + 64, instance.nodes.rows());
        for (int stop = (int)larger(64 * word, instance.depots); stop < end; ++stop)
            bits |= ONE << (stop & 63);
        buffers.unvisited(word, lane) = bits;
    }
}

DEVICE_FUNCTION int unvisited(const AntBuffers& buffers, int lane, int node) {
    return (int)(buffers.unvisited(node >> 6, lane) >> (node & 63) & ONE);
}

DEVICE_FUNCTION void mark_visited(const AntBuffers& buffers, int lane, int node) {
    buffers.unvisited(node >> 6, lane) &= ~(ONE << (node & 63));
}

// ---- ants/construct.py

struct OpenRoute {
    int vehicle_class, node;
    Segment segment;
};

DEVICE_FUNCTION OpenRoute open_route(const Instance& instance, int vehicle_class,
                                     const AntBuffers& buffers, int lane) {
    for (int unit = 1; unit < instance.nodes.columns(); ++unit) {
        buffers.pickup(unit, lane) = 0;
        buffers.peak(unit, lane) = 0;
    }
    const int depot = (int)instance.classes(vehicle_class).depot;
    return {vehicle_class, depot, segment_at(instance, depot, 0)};
}

DEVICE_FUNCTION Segment load_after(const Instance& instance, int stop, int unit,
                                   const AntBuffers& buffers, int lane) {
    const Segment so_far = {0, 0, buffers.pickup(unit, lane), buffers.peak(unit, lane), 0, 0, 0, 0};
    return merge(so_far, segment_at(instance, stop, unit), 0, 0);
}

DEVICE_FUNCTION bool can_append(const Instance& instance, const OpenRoute& route, int stop,
                                const AntBuffers& buffers, int lane) {
    const VehicleClass& vehicle = instance.classes(route.vehicle_class);
    if (excess_load(merge(route.segment, segment_at(instance, stop, 0), 0, 0), vehicle, 0))
        return false;
    for (int unit = 1; unit < instance.nodes.columns(); ++unit)
        if (excess_load(load_after(instance, stop, unit, buffers, lane), vehicle, unit))
            return false;
    const Segment longer = extend(instance, route.segment, route.node, stop, 0);
    const Segment closed = extend(instance, longer, stop, (int)vehicle.depot, 0);
    return missing_arcs(closed) == 0 && (!instance.timed || time_violation(closed, vehicle) == 0);
}

DEVICE_FUNCTION OpenRoute append(const Instance& instance, const OpenRoute& route, int stop,
                                 const AntBuffers& buffers, int lane) {
    for (int unit = 1; unit < instance.nodes.columns(); ++unit) {
        const Segment load = load_after(instance, stop, unit, buffers, lane);
        buffers.pickup(unit, lane) = load.pickup;
        buffers.peak(unit, lane) = load.peak;
    }
    return {route.vehicle_class, stop, extend(instance, route.segment, route.node, stop, 0)};
}

DEVICE_FUNCTION int64 closed_cost(const Instance& instance, const OpenRoute& route) {
    const VehicleClass& vehicle = instance.classes(route.vehicle_class);
    return route_cost(extend(instance, route.segment, route.node, (int)vehicle.depot, 0), vehicle);
}

constexpr int NONE = 0;
constexpr int DEPOT = -1, NON_CANDIDATE = -2;
constexpr int64 CERTAIN = 1 << DRAW_BITS;
constexpr int FOR_Q0 = 0, FOR_STOP = 1, FOR_RETRY = 2, FOR_CLASS = 3;

struct Weights {
    Array<int32, 2> candidate;
    Array<int32, 1> non_candidate, last, first;
    Array<int32, 2> vehicle_class;
    int64 q0;
};

struct Start {
    int vehicle_class, stop;
};

DEVICE_FUNCTION bool is_greedy(const Weights& weights, uint64 rng) {
    return weights.q0 > 0 && draw(rng, FOR_Q0, CERTAIN) < weights.q0;
}

DEVICE_FUNCTION int choose_class(const Instance& instance, const Weights& weights, int stop,
                                 uint64 rng, const AntBuffers& buffers, int lane) {
    const bool greedy = is_greedy(weights, rng);
    const bool by_depot = weights.vehicle_class.columns() < instance.classes.rows();
    int chosen = -1, heaviest = 0;
    int64 total = 0;
    for (int vehicle_class = 0; vehicle_class < instance.classes.rows(); ++vehicle_class) {
        const VehicleClass& vehicle = instance.classes(vehicle_class);
        const bool free = buffers.vehicles((int)vehicle.vehicle_type, lane) > 0;
        if (free && can_append(instance, open_route(instance, vehicle_class, buffers, lane), stop,
                               buffers, lane)) {
            const int column = by_depot ? (int)vehicle.depot : vehicle_class;
            const int weight = weights.vehicle_class(stop, column);
            total += weight;
            if (greedy ? weight > heaviest : draw(rng, FOR_CLASS + vehicle_class, total) < weight)
                chosen = vehicle_class, heaviest = weight;
        }
    }
    return chosen;
}

DEVICE_FUNCTION int pick_first(const Weights& weights, int64 total, uint64 rng,
                               const AntBuffers& buffers, int lane) {
    int picked = 0;
    if (is_greedy(weights, rng)) {
        int heaviest = 0;
        for (int stop = 0; stop < weights.first.rows(); ++stop) {
            const int weight = weights.first(stop) * unvisited(buffers, lane, stop);
            if (weight > heaviest) picked = stop, heaviest = weight;
        }
        return picked;
    }
    int64 remaining = draw(rng, FOR_STOP, total);
    while (remaining >= 0) {
        ++picked;
        remaining -= weights.first(picked) * unvisited(buffers, lane, picked);
    }
    return picked;
}

DEVICE_FUNCTION Start choose_start(const Instance& instance, const Weights& weights, int64 total,
                                   uint64 rng, const AntBuffers& buffers, int lane) {
    const int nodes = instance.nodes.rows();
    const int picked = pick_first(weights, total, rng, buffers, lane);
    for (int offset = 0; offset < nodes; ++offset) {
        const int stop = picked + offset < nodes ? picked + offset : picked + offset - nodes;
        if (unvisited(buffers, lane, stop)) {
            const int vehicle_class = choose_class(instance, weights, stop, rng, buffers, lane);
            if (vehicle_class >= 0) return {vehicle_class, stop};
        }
    }
    return {-1, NONE};
}

DEVICE_FUNCTION int nearest_feasible(const Instance& instance, const OpenRoute& route,
                                     const AntBuffers& buffers, int lane) {
    int nearest = NONE;
    int64 shortest = NO_ARC;
    for (int word = 0; word < buffers.unvisited.rows(); ++word) {
        for (uint64 bits = buffers.unvisited(word, lane); bits; bits &= bits - ONE) {
            const int stop = 64 * word + lowest_bit(bits);
            const int64 distance = instance.distance(route.node, stop);
            if (can_append(instance, route, stop, buffers, lane) && distance < shortest)
                nearest = stop, shortest = distance;
        }
    }
    return nearest;
}

DEVICE_FUNCTION int heaviest_next(const Weights& weights, int here, uint64 ranks) {
    int picked = NON_CANDIDATE, heaviest = ranks ? 0 : weights.non_candidate(here);
    for (int rank = 0; rank < weights.candidate.columns(); ++rank) {
        const int weight = weights.candidate(here, rank) * (int)(ranks >> rank & 1);
        if (weight > heaviest) picked = rank, heaviest = weight;
    }
    return weights.last(here) > heaviest ? DEPOT : picked;
}

// 64 weights of at most 2^22 add up within 32 bits, which a GPU adds in one instruction.
DEVICE_FUNCTION int draw_next(const Weights& weights, int here, uint64 ranks, int total,
                              uint64 rng, int counter) {
    const int onward = ranks ? total : weights.non_candidate(here);
    int remaining = (int)draw(rng, counter, onward + weights.last(here));
    if (remaining >= onward) return DEPOT;
    for (int rank = 0; rank < weights.candidate.columns(); ++rank) {
        remaining -= weights.candidate(here, rank) * (int)(ranks >> rank & 1);
        if (remaining < 0) return rank;
    }
    return NON_CANDIDATE;
}

DEVICE_FUNCTION int choose_next(const Instance& instance, const Weights& weights,
                                const OpenRoute& route, uint64 rng, const AntBuffers& buffers,
                                int lane) {
    const int here = route.node;
    const bool greedy = is_greedy(weights, rng);
    uint64 ranks = 0;
    int total = 0;
    for (int rank = 0; rank < instance.candidates.columns(); ++rank) {
        const int is_open = unvisited(buffers, lane, instance.candidates(here, rank));
        ranks |= (uint64)is_open << rank;
        total += weights.candidate(here, rank) * is_open;
    }
    int picked = greedy ? heaviest_next(weights, here, ranks)
                        : draw_next(weights, here, ranks, total, rng, FOR_STOP);
    if (picked >= 0) {
        const int stop = instance.candidates(here, picked);
        if (can_append(instance, route, stop, buffers, lane)) return stop;
    }

    for (uint64 unchecked = ranks; unchecked; unchecked &= unchecked - 1) {
        const int rank = lowest_bit(unchecked);
        if (!can_append(instance, route, instance.candidates(here, rank), buffers, lane)) {
            ranks ^= ONE << rank;
            total -= weights.candidate(here, rank);
        } else if (picked == DEPOT) {
            return NONE;
        }
    }
    picked = greedy ? heaviest_next(weights, here, ranks)
                    : draw_next(weights, here, ranks, total, rng, FOR_RETRY);
    if (picked == NON_CANDIDATE) return nearest_feasible(instance, route, buffers, lane);
    return picked == DEPOT ? NONE : instance.candidates(here, picked);
}

// One loop over the stops, where Python nests them in a loop over the routes: there, the threads
// of a warp would each wait for the longest route among them before starting their next.
DEVICE_FUNCTION int64 build_tour(const Instance& instance, const Weights& weights, uint64 key,
                                 const AntBuffers& buffers, int lane) {
    reset_visits(instance, buffers, lane);
    for (int vehicle_type = 0; vehicle_type < instance.vehicles.rows(); ++vehicle_type)
        buffers.vehicles(vehicle_type, lane) = instance.vehicles(vehicle_type);
    int left = instance.nodes.rows() - (int)instance.depots;
    int64 first_total = 0;
    for (int node = (int)instance.depots; node < instance.nodes.rows(); ++node)
        first_total += weights.first(node);

    int64 cost = 0;
    int routes = 0, step = 0, stop = NONE;
    OpenRoute route = {};
    while (left > 0) {
        if (stop == NONE) {
            if (routes >= instance.max_routes) break;
            const Start start =
                choose_start(instance, weights, first_total, fold_in(key, step), buffers, lane);
            if (start.stop == NONE) break;
            buffers.vehicles((int)instance.classes(start.vehicle_class).vehicle_type, lane) -= 1;
            buffers.tour(step, lane) = ~start.vehicle_class;
            ++routes, ++step;
            route = open_route(instance, start.vehicle_class, buffers, lane);
            stop = start.stop;
        }
        route = append(instance, route, stop, buffers, lane);
        mark_visited(buffers, lane, stop);
        buffers.tour(step, lane) = stop;
        --left, ++step, first_total -= weights.first(stop);
        stop = left <= larger(instance.min_routes - routes, 0)  // the other vehicles need them
                   ? NONE
                   : choose_next(instance, weights, route, fold_in(key, step), buffers, lane);
        if (stop == NONE) cost += closed_cost(instance, route);
    }
    buffers.tour(step, lane) = NONE;
    return cost + UNSERVED_PENALTY * (left + larger(instance.min_routes - routes, 0));
}

extern "C" __global__ void standard_ant(const Instance instance, const Weights weights,
                                        const uint64 key, const Array<int64, 1> ants,
                                        const AntBuffers buffers, const Array<int64, 1> costs) {
    const int lane = blockIdx.x * blockDim.x + threadIdx.x;
    if (lane < ants.rows())
        costs(lane) = build_tour(instance, weights, fold_in(key, ants(lane)), buffers, lane);
}
