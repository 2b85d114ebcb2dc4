// What the generated kernels take for granted: the types of vrppd_gpu/core/structs.py, the views of
// core/views.py, and the primitives of core/warp.py, whose docstrings say what each does.
//
// For the default method's ant, the host defines FEATURES, with a bit for each feature that is on;
// LOAD_BITS and TIME_BITS, which are 32 or 64; and MOST_WARPS, of a block.
#ifndef LOAD_BITS
#define LOAD_BITS 64
#define TIME_BITS 64
#endif

#define DEVICE_FUNCTION __device__ __forceinline__
#define ROLLED _Pragma("unroll 1")  // the ant's loops are short, or have large bodies
#ifndef FEATURE
#define FEATURE(name, bit) static constexpr bool name = FEATURES >> bit & 1
#endif
#pragma nv_diag_suppress 550  // a local name for the features is used only for their constants

namespace ant {

using int8 = signed char;
using int16 = short;
using int32 = int;
using int64 = long long;
using uint32 = unsigned int;
using uint64 = unsigned long long;
using Cost = int64;
#define INTEGER_OF(bits) int##bits
#define INTEGER(bits) INTEGER_OF(bits)
using Load = INTEGER(LOAD_BITS);
using Time = INTEGER(TIME_BITS);

// ---- Python's arithmetic

template <typename A, typename B>
DEVICE_FUNCTION auto min(A a, B b) { return a < b ? a : b; }

template <typename A, typename B>
DEVICE_FUNCTION auto max(A a, B b) { return a > b ? a : b; }

template <typename Number>
DEVICE_FUNCTION Number abs(Number a) { return a < 0 ? -a : a; }

template <typename A, typename B>
DEVICE_FUNCTION auto floor_divide(A a, B b) { return a / b - (a % b != 0 && (a < 0) != (b < 0)); }

template <typename A, typename B>
DEVICE_FUNCTION auto floor_modulo(A a, B b) { return a - floor_divide(a, b) * b; }

// Of `?:`, the compiler would load one value only once it knows the condition.
DEVICE_FUNCTION int either(bool condition, int one, int other) {
    int mask = condition ? -1 : 0;
#ifdef __CUDA_ARCH__
    asm("" : "+r"(mask));
#endif
    return (one & mask) | (other & ~mask);
}

DEVICE_FUNCTION int64 wide(int64 value) { return value; }
DEVICE_FUNCTION int narrow(int64 value) { return int(value); }
DEVICE_FUNCTION Time as_time(int64 value) { return Time(value); }
DEVICE_FUNCTION uint32 as_unsigned(int value) { return uint32(value); }
DEVICE_FUNCTION int bit_length(int value) { return 32 - __clz(value); }
DEVICE_FUNCTION int lowest_bit(uint32 bits) { return __ffs(int(bits)) - 1; }

DEVICE_FUNCTION void add_shared(int64* totals, int index, int64 amount) {
    atomicAdd(reinterpret_cast<uint64*>(totals + index), uint64(amount));
}

// ---- Views

// A C-contiguous array, as devices/cuda_c.py passes it.
template <typename Item, int dimensions>
struct Array {
    Item* data;
    int64 shape[dimensions];
};

template <typename Item>
using Vector = Item*;

template <typename Item>
struct Matrix {
    Item* data;
    int columns;

    DEVICE_FUNCTION Item& operator()(int row, int column) const { return data[row * columns + column]; }
};

template <typename Item>
DEVICE_FUNCTION Vector<Item> row(Matrix<Item> matrix, int index) { return &matrix(index, 0); }

// The compiler would rather work a view's address out anew at each use than keep it in registers.
template <typename Item>
DEVICE_FUNCTION Item* kept(Item* address) {
#ifdef __CUDA_ARCH__
    asm("" : "+l"(address));
    __builtin_assume(__isGlobal(address));
#endif
    return address;
}

template <typename Item>
DEVICE_FUNCTION Item& view(const Array<Item, 1>& array, int index) { return *kept(array.data + index); }

template <typename Item>
DEVICE_FUNCTION Vector<Item> view(const Array<Item, 2>& array, int index) {
    return kept(array.data + index * array.shape[1]);
}

template <typename Item>
DEVICE_FUNCTION Matrix<Item> view(const Array<Item, 3>& array, int index) {
    return {kept(array.data + index * array.shape[1] * array.shape[2]), int(array.shape[2])};
}

// ---- The lanes of a warp

[[maybe_unused]] constexpr int LANES = 32, HALF_LANES = 16, PAIR_SHARE = 1;
constexpr uint32 ALL_LANES = ~0u;

DEVICE_FUNCTION int lane() { return int(threadIdx.x % LANES); }
DEVICE_FUNCTION int half_lane() { return int(threadIdx.x % HALF_LANES); }
DEVICE_FUNCTION int half() { return lane() / HALF_LANES; }

// All lanes take each turn of the loop together, so that a short body needs no branch.
#define FOR_LANES(name, count)                                                                   \
    ROLLED for (int turn_start = 0, turns_end = count, is_due = 1; is_due;                       \
                turn_start += LANES, is_due = turn_start < turns_end)                            \
        if (const int name = turn_start + lane(); name < turns_end)

// A vote, a shuffle or a reduction orders no access to memory, so each primitive that the ant may
// rely on for that calls this too.
DEVICE_FUNCTION void sync() { __syncwarp(); }

DEVICE_FUNCTION uint32 ballot(bool holds) {
    sync();
    return __ballot_sync(ALL_LANES, holds);
}

DEVICE_FUNCTION bool warp_any(bool holds) { return ballot(holds) != 0; }
DEVICE_FUNCTION int first_lane(uint32 bits) { return __ffs(int(bits)) - 1; }
DEVICE_FUNCTION int count_lanes(uint32 bits) { return __popc(bits); }
DEVICE_FUNCTION int count_lanes_up_to_own(uint32 bits) { return __popc(bits << (LANES - 1 - lane())); }

// A value of any type, of which `move` has fetched each 32-bit word from some lane.
template <typename Item, typename Move>
DEVICE_FUNCTION Item shuffled(Item value, Move move) {
    int words[sizeof(Item) / 4];
    memcpy(words, &value, sizeof words);
    for (int& word : words) word = move(word);
    memcpy(&value, words, sizeof words);
    return value;
}

template <typename Item>
DEVICE_FUNCTION Item broadcast(Item value, int source) {
    return shuffled(value, [=](int word) { return __shfl_sync(ALL_LANES, word, source); });
}

template <typename Item>
DEVICE_FUNCTION Item from_earlier_lane(Item value, int offset) {
    return shuffled(value, [=](int word) { return __shfl_up_sync(ALL_LANES, word, offset); });
}

template <typename Item>
DEVICE_FUNCTION Item from_end_of_half(Item value) { return broadcast(value, lane() | (HALF_LANES - 1)); }

// Cards before sm_80 have no instruction that reduces.
#if defined(__CUDA_ARCH__) && __CUDA_ARCH__ >= 800
#define REDUCE(name, value, combined) value = __reduce_##name##_sync(ALL_LANES, value)
#else
#define REDUCE(name, value, combined)                                 \
    for (int offset = HALF_LANES; offset > 0; offset /= 2) {          \
        const auto other = __shfl_xor_sync(ALL_LANES, value, offset); \
        value = combined;                                             \
    }
#endif

DEVICE_FUNCTION int warp_min(int value) {
    sync();
    REDUCE(min, value, min(value, other));
    return value;
}

DEVICE_FUNCTION int64 warp_min(int64 value) {
    const int high = warp_min(int(value >> 32));
    uint32 low = int(value >> 32) == high ? uint32(value) : ~0u;
    REDUCE(min, low, min(low, other));
    return int64(uint64(high) << 32 | low);
}

DEVICE_FUNCTION int warp_max(int value) {
    sync();
    REDUCE(max, value, max(value, other));
    return value;
}

DEVICE_FUNCTION int warp_sum(int value) {
    sync();
    REDUCE(add, value, value + other);
    return value;
}

// The low parts have 26 bits, so that 32 of them add up in a word.
DEVICE_FUNCTION int64 warp_sum(int64 value) {
    int low = int(value) & ((1 << 26) - 1);
    REDUCE(add, low, low + other);
    return warp_sum(int(value >> 26)) * (1LL << 26) + low;
}

template <typename Item>
DEVICE_FUNCTION void copy_struct(Item& target, const Item& source) {
    struct alignas(16) Part { int words[4]; };
    static_assert(alignof(Item) == sizeof(Part) && sizeof(Item) <= LANES * sizeof(Part));
    sync();
    if (lane() < int(sizeof(Item) / sizeof(Part)))
        reinterpret_cast<Part*>(&target)[lane()] = reinterpret_cast<const Part*>(&source)[lane()];
    sync();
}

// ---- The warps of a block

// The shuffle tells the compiler that all lanes have the same number, and so follow one path.
DEVICE_FUNCTION int warp() { return broadcast(int(threadIdx.x / LANES), 0); }
DEVICE_FUNCTION int warps() { return int(blockDim.x / LANES); }
DEVICE_FUNCTION void sync_block() { __syncthreads(); }

template <typename Item>
DEVICE_FUNCTION Item& shared() {
    __shared__ Item item;
    return item;
}

struct alignas(8) Counter {
    int value;
};

DEVICE_FUNCTION int read_counter(Counter& counter) {
    return broadcast(int(*static_cast<volatile int*>(&counter.value)), 0);
}

DEVICE_FUNCTION void lower_counter(Counter& counter, int value) {
    if (lane() == 0) atomicMin(&counter.value, value);
    sync();  // or the compiler takes the lanes to go their own ways from here on
}

DEVICE_FUNCTION int advance_counter(Counter& counter) {
    return broadcast(lane() == 0 ? atomicAdd(&counter.value, 1) : 0, 0);
}

}  // namespace ant
