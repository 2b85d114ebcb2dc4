"""A stand-in for CuPy that keeps its arrays on the host, and is at least as strict.

It refuses to mix with NumPy's arrays or to become one, and any operation that is not listed here.
tests/devices/test_strict_cupy.py holds the lists against the real CuPy.
"""

import time
import weakref
from collections import Counter
from functools import partial
from types import SimpleNamespace

import numpy as np

from benchmarks.harness.host_kernel import DESCENDING, HostKernel
from vrppd_gpu.devices.uploads import DeviceRecords

FLOATS = {"float64"}
INTEGERS = {"int16", "int32", "int64", "uint16", "uint64"}
NUMBERS = FLOATS | INTEGERS
ANY = NUMBERS | {"bool", "int8", "uint8", "uint32"}

# Each with the dtypes that its arrays may have.
ARITHMETIC = {"add": "add", "sub": "subtract", "mul": "multiply", "truediv": "true_divide"}
BITWISE = {"and": "bitwise_and", "or": "bitwise_or", "xor": "bitwise_xor"}
BITWISE |= {"lshift": "left_shift", "rshift": "right_shift"}
ARITHMETIC |= {"floordiv": "floor_divide", "mod": "remainder"} | BITWISE
COMPARISONS = {"lt": "less", "le": "less_equal", "gt": "greater", "ge": "greater_equal"}
COMPARISONS |= {"eq": "equal", "ne": "not_equal"}
UFUNCS = dict.fromkeys([*ARITHMETIC.values(), *COMPARISONS.values()], NUMBERS)
UFUNCS |= dict.fromkeys(BITWISE.values(), INTEGERS)
UFUNCS |= {"maximum": NUMBERS, "minimum": NUMBERS, "negative": NUMBERS}
UFUNCS |= {"exp": FLOATS, "log": FLOATS, "rint": FLOATS, "true_divide": FLOATS}
FUNCTIONS = dict.fromkeys(["arange", "full", "zeros", "ones", "where", "take"], ANY)
FUNCTIONS |= dict.fromkeys(["ascontiguousarray", "concatenate", "take_along_axis"], ANY)
FUNCTIONS |= dict.fromkeys(["sort", "argsort", "cumsum"], NUMBERS)
METHODS = dict.fromkeys(["astype", "copy", "reshape", "view"], ANY)
METHODS |= dict.fromkeys(["max", "min", "sum", "argmax", "argmin"], NUMBERS)
KEYWORDS = {"axis", "dtype", "keepdims", "kind"}
BLOCKING = {np.sort, np.argsort}  # CuPy leaves these to Thrust, which may wait for the GPU


class OutOfMemoryError(MemoryError):
    __module__ = "cupy.cuda.memory"


class CUDARuntimeError(RuntimeError):
    __module__ = "cupy_backends.cuda.api.runtime"


class Array:
    __array_ufunc__ = None  # so NumPy's operators hand over to ours, which refuse its arrays

    def __init__(self, gpu, raw):
        self._gpu, self.raw = gpu, raw
        self.shape, self.dtype, self.ndim, self.size = raw.shape, raw.dtype, raw.ndim, raw.size

    def __array__(self, *_, **__):
        raise TypeError("a device array does not turn into a NumPy array silently")

    __bool__ = __iter__ = __array_function__ = __array__

    def __len__(self):
        return len(self.raw)

    def __getattr__(self, name):
        if name not in METHODS:
            raise AttributeError(f"ndarray.{name} is not among the listed operations")
        return partial(self._gpu.apply, getattr(np.ndarray, name), METHODS[name], self)

    def __getitem__(self, index):
        """An index out of range raises here, where CuPy would wrap it around."""
        self._gpu.count_masks(index)
        return self._gpu.apply(np.ndarray.__getitem__, ANY, self, index)

    def __setitem__(self, index, value):
        self._gpu.count_masks(index)
        self._gpu.count_operation()
        index, value = self._gpu.unwrap((index, value), ANY)
        places = np.arange(self.size).reshape(self.shape)[index]
        if len(np.unique(places)) < places.size:
            raise IndexError("an index repeats, so a GPU would keep any one of its values")
        self.raw[index] = value

    @property
    def data(self):
        assert self.raw.flags.c_contiguous, "a kernel ignores strides"
        self._gpu.addresses.add(self.raw.ctypes.data)
        return SimpleNamespace(ptr=self.raw.ctypes.data)

    @property
    def __cuda_array_interface__(self):
        return self.raw.__array_interface__ | {"data": (self.data.ptr, False)}

    def __neg__(self):
        return self._gpu.negative(self)


def host_view(argument):
    """A kernel's argument, with the NumPy arrays that are behind its device arrays."""
    assert not isinstance(argument, np.ndarray), "a launch would copy a host array both ways"
    if hasattr(argument, "_fields"):
        return argument._make(map(host_view, argument))
    if isinstance(argument, DeviceRecords):
        return argument.buffer.raw.view(argument.dtype).reshape(argument.shape)
    return argument.raw if isinstance(argument, Array) else argument


class Event:
    def __init__(self, gpu, block):
        self._gpu, self.time, self.done = gpu, None, False

    def record(self):
        self._gpu.check_health()
        self.time = time.perf_counter()
        self._gpu.events.append(self)

    def synchronize(self):
        self._gpu.wait()


def _elapsed_milliseconds(start, end):
    if not (start.done and end.done):
        raise CUDARuntimeError("cudaErrorNotReady: device not ready")
    return (end.time - start.time) * 1000


def _add_operator(symbol, name):
    def in_place(array, other):
        getattr(np, name)(*array._gpu.unwrap((array, other), UFUNCS[name]), out=array.raw)
        array._gpu.count_operation()
        return array

    setattr(Array, f"__{symbol}__", lambda a, b: getattr(a._gpu, name)(a, b))
    if symbol in ARITHMETIC:
        setattr(Array, f"__r{symbol}__", lambda a, b: getattr(a._gpu, name)(b, a))
        setattr(Array, f"__i{symbol}__", in_place)


for _symbol, _name in (ARITHMETIC | COMPARISONS).items():
    _add_operator(_symbol, _name)


class RawKernel:
    def __init__(self, gpu, host_kernel):
        self._gpu, self._host_kernel = gpu, host_kernel

    def compile(self):
        self.kernel = SimpleNamespace(ptr=id(self))

    def __call__(self, grid, block, arguments):
        gpu = self._gpu
        assert type(grid) is type(block) is type(arguments) is tuple
        assert grid[0] >= 1 and 1 <= block[0] <= 1024
        for argument in arguments:
            assert type(argument) is np.ndarray and argument.size == 1
            assert set(_addresses_in(argument[0])) <= gpu.addresses
        gpu.addresses.clear()
        gpu.count_launch(grid[0] * block[0])
        self._host_kernel.launch(*grid, *block, arguments, gpu.lane_order)


class StrictCupy:
    """The module. Its kernels are the real sources, compiled by g++."""

    ndarray = Array

    def __init__(self, memory=2**32, flags=("-O2", "-Wall", "-Wextra", "-Werror")):
        self.memory, self.in_use = memory, 0
        self.pooled = 0  # the bytes that its pool holds, in use or not
        # uploads, downloads, bytes_up, bytes_down; launches, of kernels and array operations alike;
        # and waits, the times that the host blocked while the GPU had work.
        self.counts = Counter()
        self.launches = []  # of the product's own kernels: each one's threads
        self.resident_threads = 96  # on a multiprocessor; few, since each is slow here
        self.lane_order = DESCENDING  # see host_kernel.py
        self.events = []  # recorded since the last wait
        self._has_work = False
        self.fails_after = np.inf  # launches
        self.addresses = set()  # those that device arrays have given out since the last launch
        self._flags = flags
        runtime = SimpleNamespace(
            getDevice=lambda: 0,
            getDeviceProperties=lambda _: {"name": b"Stand-in GPU", "multiProcessorCount": 2},
            memGetInfo=lambda: (memory - self.pooled, memory),
        )
        self.cuda = SimpleNamespace(
            runtime=runtime,
            driver=SimpleNamespace(occupancyMaxActiveBlocksPerMultiprocessor=self._resident_blocks),
            Event=partial(Event, self),
            get_elapsed_time=_elapsed_milliseconds,
            get_current_stream=lambda: SimpleNamespace(ptr=0),
        )

    def get_default_memory_pool(self):
        return SimpleNamespace(free_all_blocks=lambda: setattr(self, "pooled", self.in_use))

    def _resident_blocks(self, function, threads, shared_bytes):
        assert type(function) is type(threads) is type(shared_bytes) is int
        return self.resident_threads // threads

    def __getattr__(self, name):
        listed = UFUNCS | FUNCTIONS
        if name not in listed:
            raise AttributeError(f"cupy.{name} is not among the listed operations")
        return partial(self.apply, getattr(np, name), listed[name])

    def empty(self, shape, dtype):
        assert np.dtype(dtype).name in ANY
        return self._allocate(np.full(shape, 0x5A5A5A5A).astype(dtype))  # pool memory is not blank

    def asarray(self, array, order="K"):
        assert type(array) is np.ndarray and array.dtype.name in ANY
        self.counts.update(uploads=1, bytes_up=array.nbytes)
        return self._allocate(np.array(array, order=order))

    def asnumpy(self, array):
        self.wait()
        self.counts.update(downloads=1, bytes_down=array.raw.nbytes)
        return array.raw.copy()

    def RawKernel(self, code, name, options):
        return RawKernel(self, HostKernel(code, name, (*options, *self._flags)))

    def apply(self, function, dtypes, *arguments, **keywords):
        if not set(keywords) <= KEYWORDS:
            raise TypeError(f"{set(keywords) - KEYWORDS} is not among the listed keywords")
        raw = np.asarray(function(*self.unwrap(arguments, dtypes), **keywords))
        if raw.dtype.name not in ANY:
            raise TypeError(f"{raw.dtype} is not among the listed dtypes")
        if not any(np.may_share_memory(raw, one.raw) for one in arguments if type(one) is Array):
            self.count_operation()  # a view takes none
        if function in BLOCKING:
            self.wait()
        return self._allocate(raw) if raw.flags.owndata else Array(self, raw)

    def count_launch(self, threads):
        self.launches.append(threads)
        self.count_operation()

    def count_operation(self):
        self.counts["launches"] += 1
        self._has_work = True

    def count_masks(self, index):
        """CuPy must fetch the number of items that a mask selects."""
        for part in index if isinstance(index, tuple) else [index]:
            if isinstance(part, Array) and part.dtype == bool:
                self.count_operation()
                self.wait()

    def wait(self):
        self.check_health()
        self.counts["waits"] += self._has_work
        self._has_work = False
        while self.events:
            self.events.pop().done = True

    def unwrap(self, value, dtypes):
        self.check_health()
        if isinstance(value, np.ndarray):
            raise TypeError("a NumPy array does not mix with device arrays")
        if isinstance(value, list) and not all(isinstance(one, Array) for one in value):
            raise TypeError("a list of numbers does not mix with device arrays")
        if isinstance(value, tuple | list):
            return type(value)(self.unwrap(one, dtypes) for one in value)
        if not isinstance(value, Array):
            return value
        if value.dtype.name not in dtypes:
            raise TypeError(f"this operation is not listed for {value.dtype}")
        return value.raw

    def _allocate(self, raw):
        self.check_health()
        if not weakref.getweakrefcount(raw):  # or it came back unchanged, and is counted already
            if self.in_use + raw.nbytes > self.memory:
                raise OutOfMemoryError(f"Out of memory allocating {raw.nbytes:,} bytes")
            self.in_use += raw.nbytes
            self.pooled = max(self.pooled, self.in_use)
            weakref.finalize(raw, self._free, raw.nbytes)
        return Array(self, raw)

    def _free(self, size):
        self.in_use -= size

    def check_health(self):
        if len(self.launches) > self.fails_after:
            raise CUDARuntimeError("cudaErrorLaunchFailure: unspecified launch failure")


def _addresses_in(struct):
    names = struct.dtype.names or ()
    if "shape" in names or (names and names[0].endswith("*")):
        return [int(struct[0])]
    return [address for name in names for address in _addresses_in(struct[name])]
