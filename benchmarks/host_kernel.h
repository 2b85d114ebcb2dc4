// Stands in for CUDA, so that g++ can compile a kernel's source and run it on the host.

#include <cstddef>
#include <tuple>
#include <type_traits>
#include <utility>

#define __global__
#define __device__
#define __forceinline__ inline __attribute__((always_inline))

static struct {
    unsigned x;
} blockIdx, blockDim, threadIdx;

template <typename... Parameter>
std::tuple<std::decay_t<Parameter>...> parameters_of(void (*)(Parameter...));

// As in CUDA, a launch has the address of each argument, and nothing else.
template <typename Parameters, std::size_t... place>
Parameters read_arguments(void** addresses, std::index_sequence<place...>) {
    return {*static_cast<std::tuple_element_t<place, Parameters>*>(addresses[place])...};
}

template <auto kernel>
struct Host {
    using Parameters = decltype(parameters_of(kernel));

    static Parameters read(void** addresses) {
        constexpr auto count = std::tuple_size_v<Parameters>;
        return read_arguments<Parameters>(addresses, std::make_index_sequence<count>());
    }

    // Every thread of a grid. Going backwards exposes a thread that writes to a later one's lane.
    static void launch(unsigned blocks, unsigned threads, void** addresses) {
        const Parameters arguments = read(addresses);
        blockDim.x = threads;
        for (blockIdx.x = blocks; blockIdx.x--;)
            for (threadIdx.x = threads; threadIdx.x--;) std::apply(kernel, arguments);
    }

    // One ant after another in the same lane, which is what suits a CPU's cache.
    static void in_turn(void** addresses) {
        auto [instance, choice_info, key, ants, buffers, costs] = read(addresses);
        blockIdx.x = threadIdx.x = 0;
        for (int left = ants.rows(); left--; ++ants.data, ++costs.data)
            kernel(instance, choice_info, key, ants, buffers, costs);
    }
};
