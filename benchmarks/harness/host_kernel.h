// Stands in for CUDA, so that g++ can compile a kernel's source and run it on the host.
// With HAS_WARPS, each thread of a block is a fibre that runs until it must wait for another.

#include <ucontext.h>

#include <algorithm>
#include <cstddef>
#include <cstring>
#include <functional>
#include <numeric>
#include <random>
#include <tuple>
#include <type_traits>
#include <utility>

#define __global__
#define __device__
#define __constant__
#define __shared__ static  // blocks run one at a time
#define __launch_bounds__(...)
#define __forceinline__ inline
#define __popc __builtin_popcount
#define __ffs __builtin_ffs
#define __clz(value) ((value) ? __builtin_clz(value) : 32)
// One library serves all features, since g++ is slow.
#define FEATURE(name, bit) host::Feature<bit> name

static struct {
    unsigned x;
} gridDim, blockIdx, blockDim, threadIdx;

template <typename Item>
Item atomicAdd(Item* address, Item value) {
    return std::exchange(*address, *address + value);
}

template <typename Item>
Item atomicMin(Item* address, Item value) {
    return std::exchange(*address, std::min(*address, value));
}

namespace host {

constexpr int WARP = 32, MOST_THREADS = 1024;
constexpr int EXITED = -1, AT_BARRIER = -2, RUNNING = -3, SHUFFLING = -4;  // in place of a line
constexpr unsigned MOST_AHEAD = 64;  // the shuffles by which a lane may lead another
constexpr unsigned FULL_MASK = ~0u;

static unsigned features;

template <int bit>
struct Feature {
    operator bool() const { return features >> bit & 1; }
};

struct Fibre {
    void* context[5];
    int line;  // of the vote or the __syncwarp that it waits at
    bool vote;
    unsigned shuffles;  // how many it has reached
    unsigned long long sent[2 * MOST_AHEAD];  // to the latest of them
};

static Fibre fibres[MOST_THREADS];
alignas(16) static char stacks[MOST_THREADS][(1 << 17) + 64];  // the odd size spreads them over a cache
static unsigned votes[MOST_THREADS / WARP];  // by warp
static unsigned long long progress;
static void* scheduler[5];
static std::function<void()> thread_body;

inline int lane() { return threadIdx.x % WARP; }

// swapcontext would make a system call at each switch.
#define HOST_SWITCH static __attribute__((noipa, no_sanitize("address"), unused))
HOST_SWITCH void jump(void** to) { __builtin_longjmp(to, 1); }
HOST_SWITCH void switch_context(void** from, void** to) {
    if (!__builtin_setjmp(from)) jump(to);
}

static void wait_at(int line) {
    fibres[threadIdx.x].line = line;
    switch_context(fibres[threadIdx.x].context, scheduler);
}

static void fibre_main() {
    for (;;) wait_at(EXITED), thread_body();
}

HOST_SWITCH void start_fibre() {
    static ucontext_t context;
    fibres[threadIdx.x].shuffles = 0;
    getcontext(&context);
    context.uc_stack = {stacks[threadIdx.x], 0, sizeof stacks[0]};
    makecontext(&context, fibre_main, 0);
    if (!__builtin_setjmp(scheduler)) setcontext(&context);
}

// Runs each lane of a warp up to its next vote or barrier. Returns whether that is the same for all.
inline bool run_lanes(int first, const int (&lanes)[WARP]) {
    for (bool is_first = true, is_shuffling = true; is_shuffling; is_first = false) {
        const auto before = progress;
        is_shuffling = false;
        for (const int next : lanes) {
            threadIdx.x = first + next;
            Fibre& fibre = fibres[threadIdx.x];
            if (is_first || fibre.line == SHUFFLING) switch_context(scheduler, fibre.context);
            is_shuffling |= fibre.line == SHUFFLING;
        }
        if (is_shuffling && progress == before) return false;
    }
    votes[first / WARP] = 0;
    for (int other = 0; other < WARP; ++other) {
        const Fibre& fibre = fibres[first + other];
        if (fibre.line != fibres[first].line || fibre.shuffles != fibres[first].shuffles) return false;
        votes[first / WARP] |= unsigned(fibre.vote) << other;
    }
    return true;
}

// Returns whether the lanes of each warp kept together. They take turns in ascending `order` 0, in
// descending 1, or else shuffled with that seed, which also holds warps back at random.
inline bool run_block(int order) {
    int lanes[WARP];
    std::iota(lanes, lanes + WARP, 0);
    if (order == 1) std::reverse(lanes, lanes + WARP);
    std::minstd_rand rng(order);
    const int threads = blockDim.x;
    for (int first = 0; first < threads; first += WARP) fibres[first].line = RUNNING;
    for (;;) {
        int exited = 0, waiting = 0;
        for (int first = 0; first < threads; first += WARP) {
            const int line = fibres[first].line;
            exited += WARP * (line == EXITED), waiting += WARP * (line == AT_BARRIER);
            if (line == EXITED || line == AT_BARRIER || (order > 1 && rng() % 4 == 0)) continue;
            if (order > 1) std::shuffle(lanes, lanes + WARP, rng);
            if (!run_lanes(first, lanes)) return false;
        }
        if (exited + waiting < threads) continue;
        if (exited) return !waiting;
        for (int first = 0; first < threads; first += WARP) fibres[first].line = RUNNING;
    }
}

inline unsigned ballot(int line, unsigned mask, bool vote) {
    fibres[threadIdx.x].vote = vote;
    wait_at(mask == FULL_MASK || lane() ? line : EXITED);  // only full masks are supported
    return votes[threadIdx.x / WARP];
}

// A lane waits only for its source, since a shuffle is no barrier for memory.
template <typename Value>
Value shuffle(int line, unsigned mask, Value value, int source) {
    static_assert(sizeof(Value) == 4 || sizeof(Value) == 8, "CUDA shuffles 32 or 64 bits");
    Fibre& own = fibres[threadIdx.x];
    if (own.shuffles % MOST_AHEAD == 0 || mask != FULL_MASK) ballot(line, mask, false);
    const unsigned place = own.shuffles++ % (2 * MOST_AHEAD);
    std::memcpy(&own.sent[place], &value, sizeof value);
    ++progress;
    if (source < 0 || source >= WARP) return value;
    const Fibre& other = fibres[threadIdx.x - lane() + source];
    while (other.shuffles < own.shuffles) wait_at(SHUFFLING);
    ++progress;
    std::memcpy(&value, &other.sent[place], sizeof value);
    return value;
}

template <typename... Parameter>
std::tuple<std::decay_t<Parameter>...> parameters_of(void (*)(Parameter...));

// As in CUDA, a launch has the address of each argument, and nothing else.
template <typename Parameters, std::size_t... place>
Parameters read_arguments(void** addresses, std::index_sequence<place...>) {
    return {*static_cast<std::tuple_element_t<place, Parameters>*>(addresses[place])...};
}

template <auto kernel>
struct Launcher {
    using Parameters = decltype(parameters_of(kernel));

    // Items run backwards, which exposes one that writes to a later one's memory.
    static bool launch(unsigned blocks, unsigned threads, int order, void** addresses) {
        const Parameters arguments = read_arguments<Parameters>(
            addresses, std::make_index_sequence<std::tuple_size_v<Parameters>>());
        gridDim.x = blocks, blockDim.x = threads;
        thread_body = [&] { std::apply(kernel, arguments); };
        for (threadIdx.x = 0; HAS_WARPS && threadIdx.x < threads; ++threadIdx.x) start_fibre();
        for (blockIdx.x = blocks; blockIdx.x--;) {
            if (HAS_WARPS && !run_block(order)) return false;
            for (threadIdx.x = HAS_WARPS ? 0 : threads; threadIdx.x--;) std::apply(kernel, arguments);
        }
        return true;
    }
};

}  // namespace host

#define __shfl_sync(mask, value, source) host::shuffle(__LINE__, mask, value, (source) & 31)
#define __shfl_xor_sync(mask, value, by) host::shuffle(__LINE__, mask, value, host::lane() ^ (by))
#define __shfl_up_sync(mask, value, by) host::shuffle(__LINE__, mask, value, host::lane() - (by))
#define __ballot_sync(mask, predicate) host::ballot(__LINE__, mask, predicate)
#define __syncwarp() host::ballot(__LINE__, host::FULL_MASK, false)
#define __syncthreads() host::wait_at(host::AT_BARRIER)
