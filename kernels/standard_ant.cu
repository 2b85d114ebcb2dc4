// The standard ant, one thread each. It is the twin of vrppd_gpu/ants/construct.py and of what that
// imports: the functions have the same names and order, and build the same tours.
// It includes no header, since NVRTC has none.

#define DEVICE_FUNCTION __device__ __forceinline__

using int32 = int;
using int64 = long long;
using uint64 = unsigned long long;

// A C-contiguous array, as devices/cuda_c.py passes it.
template <typename Item, int dimensions>
struct Array {
    Item* data;
    int64 shape[dimensions];

    DEVICE_FUNCTION Item& operator()(int index) const { return data[index]; }
    DEVICE_FUNCTION Item& operator()(int row, int column) const {
        return data[(int64)row * (int)shape[1] + column];
    }
    DEVICE_FUNCTION int rows() const { return (int)shape[0]; }
    DEVICE_FUNCTION int columns() const { return (int)shape[1]; }
};

DEVICE_FUNCTION int64 larger(int64 a, int64 b) { return a > b ? a : b; }
DEVICE_FUNCTION int64 smaller(int64 a, int64 b) { return a < b ? a : b; }

// ---- core/rng.py

constexpr int DRAW_BITS = 24;
constexpr uint64 GOLDEN = 0x9E3779B97F4A7C15;

DEVICE_FUNCTION uint64 mix(uint64 bits) {
    bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9;
    bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EB;
    return bits ^ (bits >> 31);
}

DEVICE_FUNCTION uint64 fold_in(uint64 key, int64 counter) {
    return mix(key + GOLDEN * (uint64)(counter + 1));
}

DEVICE_FUNCTION int64 draw(uint64 key, int counter, int64 bound) {
    const int64 bits = (int64)(fold_in(key, counter) >> (64 - DRAW_BITS));
    return (bits * bound) >> DRAW_BITS;
}

// ---- core/segments.py

struct Load {
    int64 delivery, pickup, peak;
};

struct Time {
    int64 duration, time_warp, earliest, latest;
};

DEVICE_FUNCTION Load join_loads(Load first, Load second) {
    return {first.delivery + second.delivery, first.pickup + second.pickup,
            larger(first.peak + second.delivery, second.peak + first.pickup)};
}

DEVICE_FUNCTION Time join_times(Time first, int64 travel, Time second) {
    const int64 reach = first.duration - first.time_warp + travel;
    const int64 wait = larger(second.earliest - reach - first.latest, 0);
    const int64 late = larger(first.earliest + reach - second.latest, 0);
    return {first.duration + travel + wait + second.duration,
            first.time_warp + late + second.time_warp,
            larger(second.earliest - reach, first.earliest) - wait,
            smaller(second.latest - reach, first.latest) + late};
}

DEVICE_FUNCTION int64 time_violation(Time route, int64 max_duration) {
    return route.time_warp + larger(route.duration - route.time_warp - max_duration, 0);
}

// ---- core/instance.py

constexpr int64 NO_ARC = 1LL << 48;
constexpr int RATE_BITS = 20;

struct Instance {
    int64 depots, min_routes, max_routes, timed;
    Array<int64, 2> distance, travel;
    Array<int32, 2> candidates;
    Array<int64, 2> delivery, pickup, peak;
    Array<int64, 1> service, tw_early, tw_late;
    Array<int64, 1> depot, vehicle_type;
    Array<int64, 2> capacity;
    Array<int64, 1> max_duration, fixed_cost, unit_distance_cost;
    Array<int64, 1> vehicles;
};

DEVICE_FUNCTION Load load_at(const Instance& instance, int node, int unit) {
    return {instance.delivery(node, unit), instance.pickup(node, unit), instance.peak(node, unit)};
}

DEVICE_FUNCTION Time time_at(const Instance& instance, int node) {
    return {instance.service(node), 0, instance.tw_early(node), instance.tw_late(node)};
}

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

DEVICE_FUNCTION void forget_visits(const Instance& instance, const AntBuffers& buffers, int lane) {
    for (int word = 0; word < buffers.unvisited.rows(); ++word) {
        uint64 bits = 0;
        const int end = (int)smaller(64 * word + 64, instance.service.rows());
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
    int64 distance;
    Load load;
    Time time;
};

DEVICE_FUNCTION OpenRoute open_route(const Instance& instance, int vehicle_class, const AntBuffers& buffers, int lane) {
    for (int unit = 1; unit < instance.delivery.columns(); ++unit) {
        buffers.pickup(unit, lane) = 0;
        buffers.peak(unit, lane) = 0;
    }
    const int depot = (int)instance.depot(vehicle_class);
    return {vehicle_class, depot, 0, {0, 0, 0}, time_at(instance, depot)};
}

DEVICE_FUNCTION Load other_load_after(const Instance& instance, int stop, int unit, const AntBuffers& buffers,
                               int lane) {
    const Load so_far = {0, buffers.pickup(unit, lane), buffers.peak(unit, lane)};
    return join_loads(so_far, load_at(instance, stop, unit));
}

DEVICE_FUNCTION Time time_after(const Instance& instance, Time time, int origin, int target) {
    return join_times(time, instance.travel(origin, target), time_at(instance, target));
}

DEVICE_FUNCTION bool can_append(const Instance& instance, const OpenRoute& route, int stop, const AntBuffers& buffers,
                   int lane) {
    if (join_loads(route.load, load_at(instance, stop, 0)).peak > instance.capacity(route.vehicle_class, 0))
        return false;
    for (int unit = 1; unit < instance.delivery.columns(); ++unit) {
        const Load load = other_load_after(instance, stop, unit, buffers, lane);
        if (load.peak > instance.capacity(route.vehicle_class, unit)) return false;
    }
    const int depot = (int)instance.depot(route.vehicle_class);
    if (instance.distance(route.node, stop) + instance.distance(stop, depot) >= NO_ARC)
        return false;
    if (!instance.timed) return true;
    const Time time =
        time_after(instance, time_after(instance, route.time, route.node, stop), stop, depot);
    return time_violation(time, instance.max_duration(route.vehicle_class)) == 0;
}

DEVICE_FUNCTION OpenRoute append(const Instance& instance, const OpenRoute& route, int stop, const AntBuffers& buffers,
                        int lane) {
    for (int unit = 1; unit < instance.delivery.columns(); ++unit) {
        const Load load = other_load_after(instance, stop, unit, buffers, lane);
        buffers.pickup(unit, lane) = load.pickup;
        buffers.peak(unit, lane) = load.peak;
    }
    return {route.vehicle_class, stop, route.distance + instance.distance(route.node, stop),
            join_loads(route.load, load_at(instance, stop, 0)),
            instance.timed ? time_after(instance, route.time, route.node, stop) : route.time};
}

DEVICE_FUNCTION int64 route_cost(const Instance& instance, const OpenRoute& route) {
    const int64 distance =
        route.distance + instance.distance(route.node, (int)instance.depot(route.vehicle_class));
    return instance.fixed_cost(route.vehicle_class) + (distance * instance.unit_distance_cost(route.vehicle_class) >> RATE_BITS);
}

// ---- ants/construct.py

constexpr int64 CERTAIN = 1 << DRAW_BITS;
constexpr int FOR_GREED = 0, FOR_STOP = 1, FOR_RETRY = 2, FOR_CLASS = 3;

struct Weights {
    Array<int32, 2> candidate;
    Array<int32, 1> elsewhere, last, first;
    Array<int32, 2> vehicle_class;
    int64 greed;
};

struct Start {
    int vehicle_class, stop;
};

DEVICE_FUNCTION bool is_greedy(const Weights& weights, uint64 rng) {
    return weights.greed > 0 && draw(rng, FOR_GREED, CERTAIN) < weights.greed;
}

DEVICE_FUNCTION int choose_class(const Instance& instance, const Weights& weights, int stop, uint64 rng,
                         const AntBuffers& buffers, int lane) {
    const bool greedy = is_greedy(weights, rng);
    int chosen = -1, heaviest = 0;
    int64 total = 0;
    for (int vehicle_class = 0; vehicle_class < instance.depot.rows(); ++vehicle_class) {
        const bool free = buffers.vehicles((int)instance.vehicle_type(vehicle_class), lane) > 0;
        if (free && can_append(instance, open_route(instance, vehicle_class, buffers, lane), stop, buffers, lane)) {
            const int weight = weights.vehicle_class(stop, vehicle_class);
            total += weight;
            if (greedy ? weight > heaviest : draw(rng, FOR_CLASS + vehicle_class, total) < weight)
                chosen = vehicle_class, heaviest = weight;
        }
    }
    return chosen;
}

DEVICE_FUNCTION int pick_first(const Weights& weights, int64 total, uint64 rng, const AntBuffers& buffers,
                        int lane) {
    int picked = 0;
    if (is_greedy(weights, rng)) {
        int heaviest = 0;
        for (int stop = 0; stop < weights.first.rows(); ++stop) {
            const int weight = weights.first(stop) * unvisited(buffers, lane, stop);
            if (weight > heaviest) picked = stop, heaviest = weight;
        }
        return picked;
    }
    int64 ticket = draw(rng, FOR_STOP, total);
    while (ticket >= 0) {
        ++picked;
        ticket -= weights.first(picked) * unvisited(buffers, lane, picked);
    }
    return picked;
}

DEVICE_FUNCTION Start choose_start(const Instance& instance, const Weights& weights, int64 total,
                            uint64 rng, const AntBuffers& buffers, int lane) {
    const int nodes = instance.service.rows();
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

DEVICE_FUNCTION int nearest_feasible(const Instance& instance, const OpenRoute& route, const AntBuffers& buffers,
                               int lane) {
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
    int picked = NON_CANDIDATE, heaviest = ranks ? 0 : weights.elsewhere(here);
    for (int rank = 0; rank < weights.candidate.columns(); ++rank) {
        const int weight = weights.candidate(here, rank) * (int)(ranks >> rank & 1);
        if (weight > heaviest) picked = rank, heaviest = weight;
    }
    return weights.last(here) > heaviest ? DEPOT : picked;
}

// 64 weights of at most 2^22 add up within 32 bits, which a GPU adds in one instruction.
DEVICE_FUNCTION int draw_next(const Weights& weights, int here, uint64 ranks, int total, uint64 rng,
                       int counter) {
    const int onward = ranks ? total : weights.elsewhere(here);
    int ticket = (int)draw(rng, counter, onward + weights.last(here));
    if (ticket >= onward) return DEPOT;
    for (int rank = 0; rank < weights.candidate.columns(); ++rank) {
        ticket -= weights.candidate(here, rank) * (int)(ranks >> rank & 1);
        if (ticket < 0) return rank;
    }
    return NON_CANDIDATE;
}

DEVICE_FUNCTION int choose_next(const Instance& instance, const Weights& weights, const OpenRoute& route,
                         uint64 rng, const AntBuffers& buffers, int lane) {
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
    forget_visits(instance, buffers, lane);
    for (int vehicle_type = 0; vehicle_type < instance.vehicles.rows(); ++vehicle_type)
        buffers.vehicles(vehicle_type, lane) = instance.vehicles(vehicle_type);
    int left = instance.service.rows() - (int)instance.depots;
    int64 first_total = 0;
    for (int node = (int)instance.depots; node < instance.service.rows(); ++node)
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
            buffers.vehicles((int)instance.vehicle_type(start.vehicle_class), lane) -= 1;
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
        if (stop == NONE) cost += route_cost(instance, route);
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
