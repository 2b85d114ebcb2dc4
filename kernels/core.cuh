// The twin of the device functions in vrppd_gpu/core/: the same names, order and results.
// `kernel_source` in devices/cuda_c.py pastes in each #include, since NVRTC reads no files, and
// replaces each RECORD by the struct of the record dtype with that name.

#define DEVICE_FUNCTION __device__ __forceinline__
#define ROLLED _Pragma("unroll 1")  // before a loop that is mostly short, or has a large body

using int8 = signed char;
using uint8 = unsigned char;
using int16 = short;
using uint16 = unsigned short;
using int32 = int;
using uint32 = unsigned int;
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

template <typename Item>
struct Matrix {
    Item* data;
    int columns;

    DEVICE_FUNCTION Item& operator()(int row, int column) const { return data[row * columns + column]; }
};

template <typename Item>
DEVICE_FUNCTION Matrix<Item> matrix_at(const Array<Item, 3>& array, int index) {
    return {array.data + index * array.shape[1] * array.shape[2], (int)array.shape[2]};
}

DEVICE_FUNCTION int64 larger(int64 a, int64 b) { return a > b ? a : b; }
DEVICE_FUNCTION int64 smaller(int64 a, int64 b) { return a < b ? a : b; }

// C++17 leaves a left shift of a negative number undefined.
DEVICE_FUNCTION int64 shifted(int64 value, int bits) { return value * (1LL << bits); }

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

DEVICE_FUNCTION int64 draw(uint64 key, int64 counter, int64 bound) {
    const int64 bits = (int64)(fold_in(key, counter) >> (64 - DRAW_BITS));
    return (bits * bound) >> DRAW_BITS;
}

// ---- core/segments.py

RECORD(Segment);
RECORD(Times);

DEVICE_FUNCTION Segment merge(const Segment& first, const Segment& second, int64 distance,
                              int64 travel) {
    const int64 offset = first.duration - first.time_warp + travel;
    const int64 wait = larger(second.earliest - offset - first.latest, 0);
    const int64 late = larger(first.earliest + offset - second.latest, 0);
    return {first.distance + distance + second.distance,
            first.delivery + second.delivery,
            first.pickup + second.pickup,
            larger(first.peak + second.delivery, second.peak + first.pickup),
            first.duration + travel + wait + second.duration,
            first.time_warp + late + second.time_warp,
            larger(second.earliest - offset, first.earliest) - wait,
            smaller(second.latest - offset, first.latest) + late};
}

DEVICE_FUNCTION Segment read_segment(const Segment& record) { return record; }

DEVICE_FUNCTION void write_segment(Segment& record, const Segment& segment) { record = segment; }

DEVICE_FUNCTION Segment read_times(const Times& record) {
    return {0, 0, 0, 0, record.duration, record.time_warp, record.earliest, record.latest};
}

DEVICE_FUNCTION void write_times(Times& record, const Segment& segment) {
    record = {segment.duration, segment.time_warp, segment.earliest, segment.latest};
}

// ---- core/instance.py

constexpr int NO_ARC_BITS = 48;
constexpr int64 NO_ARC = 1LL << NO_ARC_BITS;
constexpr int RATE_BITS = 20;

RECORD(VehicleClass);

struct Instance {
    int64 depots, min_routes, max_routes, timed;
    Array<int64, 2> distance, travel;
    Array<int32, 2> candidates;
    Array<Segment, 2> nodes;
    Array<VehicleClass, 1> classes;
    Array<int64, 1> vehicles;
};

DEVICE_FUNCTION Segment segment_at(const Instance& instance, int node, int unit) {
    return read_segment(instance.nodes(node, unit));
}

DEVICE_FUNCTION Segment link(const Instance& instance, const Segment& first, int origin, int target,
                             const Segment& second) {
    const int64 travel = instance.timed ? instance.travel(origin, target) : 0;
    return merge(first, second, instance.distance(origin, target), travel);
}

DEVICE_FUNCTION Segment extend(const Instance& instance, const Segment& segment, int origin,
                               int target, int unit) {
    return link(instance, segment, origin, target, segment_at(instance, target, unit));
}

// ---- core/cost.py

constexpr int TYPICAL_BITS = 10;

struct Objective {
    int64 missing, violation, unserved, cost;

    DEVICE_FUNCTION bool operator<(const Objective& other) const {
        if (missing != other.missing) return missing < other.missing;
        if (violation != other.violation) return violation < other.violation;
        return unserved != other.unserved ? unserved < other.unserved : cost < other.cost;
    }
};

DEVICE_FUNCTION int64 distance_cost(int64 distance, const VehicleClass& vehicle) {
    const int64 high = distance >> RATE_BITS, low = distance & ((1 << RATE_BITS) - 1);
    return high * vehicle.unit_distance_cost + (low * vehicle.unit_distance_cost >> RATE_BITS);
}

DEVICE_FUNCTION int64 route_cost(const Segment& route, const VehicleClass& vehicle) {
    return vehicle.fixed_cost + distance_cost(route.distance & (NO_ARC - 1), vehicle);
}

DEVICE_FUNCTION int64 missing_arcs(const Segment& route) { return route.distance >> NO_ARC_BITS; }

DEVICE_FUNCTION int64 excess_load(const Segment& route, const VehicleClass& vehicle, int unit) {
    return larger(route.peak - vehicle.capacity[unit], 0);
}

DEVICE_FUNCTION int64 time_violation(const Segment& route, const VehicleClass& vehicle) {
    return route.time_warp + larger(route.duration - route.time_warp - vehicle.max_duration, 0);
}

DEVICE_FUNCTION int64 normalise(int64 amount, int64 shift) {
    const int64 most = 1LL << smaller(shift + TYPICAL_BITS, 52);
    return -(shifted(-smaller(amount, most), TYPICAL_BITS) >> shift);
}

DEVICE_FUNCTION bool is_feasible(const Segment& route, const VehicleClass& vehicle, int unit) {
    return excess_load(route, vehicle, unit) == 0 && missing_arcs(route) == 0 &&
           time_violation(route, vehicle) == 0;
}
