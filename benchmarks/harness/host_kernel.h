// Stands in for CUDA, so that g++ can compile a kernel's source and run it on the host.
// With LANES > 1, each thread of a warp is a fibre that runs until its next warp function.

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
#define __forceinline__ inline __attribute__((always_inline))
#define __noinline__ __attribute__((noinline))
#define __popc __builtin_popcount
#define __ffs __builtin_ffs

static struct {
    unsigned x;
} gridDim, blockIdx, blockDim, threadIdx;

template <typename Item>
Item atomicAdd(Item* address, Item value) {
    return std::exchange(*address, *address + value);
}

namespace host {

constexpr int WARP = 32, EXITED = -1;
constexpr unsigned FULL_MASK = ~0u;

struct Fibre {
    void* context[5];
    int line;  // of the warp function that it waits at, or EXITED
    unsigned long long sent;
    alignas(16) char stack[1 << 18];
};

static Fibre fibres[WARP];
static unsigned long long received[WARP];  // what each lane sent to the latest warp function
static void* scheduler[5];
static std::function<void()> thread_body;

inline int lane() { return threadIdx.x % WARP; }

// swapcontext would make a system call at each switch.
#define HOST_SWITCH static __attribute__((noinline, no_sanitize("address"), unused))
HOST_SWITCH void jump(void** to) { __builtin_longjmp(to, 1); }
HOST_SWITCH void switch_context(void** from, void** to) {
    if (!__builtin_setjmp(from)) jump(to);
}

static void wait_at(int line) {
    fibres[lane()].line = line;
    switch_context(fibres[lane()].context, scheduler);
}

static void fibre_main() {
    for (;;) wait_at(EXITED), thread_body();
}

HOST_SWITCH void start_fibre(Fibre& fibre) {
    static ucontext_t context;
    getcontext(&context);
    context.uc_stack = {fibre.stack, 0, sizeof fibre.stack};
    makecontext(&context, fibre_main, 0);
    if (!__builtin_setjmp(scheduler)) setcontext(&context);
}

// Returns 0, or the line of a warp function that only some of the lanes reached.
// Lanes take turns in ascending `order` 0, descending 1, or else shuffled with that seed.
inline int run_warp(unsigned first_thread, int order) {
    int lanes[WARP];
    std::iota(lanes, lanes + WARP, 0);
    if (order == 1) std::reverse(lanes, lanes + WARP);
    std::minstd_rand rng(order);
    for (;;) {
        if (order > 1) std::shuffle(lanes, lanes + WARP, rng);
        for (const int next : lanes) {
            threadIdx.x = first_thread + next;
            switch_context(scheduler, fibres[next].context);
        }
        const int line = fibres[0].line;
        for (int other = 0; other < WARP; ++other) {
            if (fibres[other].line != line) return std::max(line, fibres[other].line);
            received[other] = fibres[other].sent;
        }
        if (line == EXITED) return 0;
    }
}

template <typename Value>
void exchange(int line, unsigned mask, Value value) {
    static_assert(sizeof(Value) == 4 || sizeof(Value) == 8, "CUDA shuffles 32 or 64 bits");
    std::memcpy(&fibres[lane()].sent, &value, sizeof value);
    wait_at(mask == FULL_MASK || lane() ? line : EXITED);  // only full masks are supported
}

template <typename Value>
Value shuffle(int line, unsigned mask, Value value, int source) {
    exchange(line, mask, value);
    if (0 <= source && source < WARP) std::memcpy(&value, &received[source], sizeof value);
    return value;
}

inline unsigned ballot(int line, unsigned mask, bool predicate) {
    exchange(line, mask, predicate ? 1LL : 0LL);
    unsigned bits = 0;
    for (int other = 0; other < WARP; ++other) bits |= (unsigned)received[other] << other;
    return bits;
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
    static int launch(unsigned blocks, unsigned threads, int order, void** addresses) {
        const Parameters arguments = read_arguments<Parameters>(
            addresses, std::make_index_sequence<std::tuple_size_v<Parameters>>());
        gridDim.x = blocks, blockDim.x = threads;
        if constexpr (LANES > 1) {
            thread_body = [&] { std::apply(kernel, arguments); };
            for (threadIdx.x = 0; threadIdx.x < WARP; ++threadIdx.x) start_fibre(fibres[lane()]);
        }
        for (blockIdx.x = blocks; blockIdx.x--;)
            for (unsigned item = threads / LANES; item--;) {
                threadIdx.x = item * LANES;
                if constexpr (LANES == 1) std::apply(kernel, arguments);
                else if (const int line = run_warp(threadIdx.x, order)) return line;
            }
        return 0;
    }
};

}  // namespace host

#if LANES > 1
#define __shfl_sync(mask, value, source) host::shuffle(__LINE__, mask, value, (source) & 31)
#define __shfl_xor_sync(mask, value, by) host::shuffle(__LINE__, mask, value, host::lane() ^ (by))
#define __shfl_up_sync(mask, value, by) host::shuffle(__LINE__, mask, value, host::lane() - (by))
#define __shfl_down_sync(mask, value, by) host::shuffle(__LINE__, mask, value, host::lane() + (by))
#define __ballot_sync(mask, predicate) host::ballot(__LINE__, mask, predicate)
#define __any_sync(mask, predicate) (__ballot_sync(mask, predicate) != 0)
#define __all_sync(mask, predicate) (__ballot_sync(mask, predicate) == host::FULL_MASK)
#define __syncwarp() host::exchange(__LINE__, host::FULL_MASK, 0)
#endif
