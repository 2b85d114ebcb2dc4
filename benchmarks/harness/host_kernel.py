"""A CUDA C kernel compiled for the host by g++, with its arguments' types checked."""

import ctypes
import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path

import numpy as np

ASCENDING, DESCENDING = 0, 1  # orders of a warp's lanes; a larger number seeds a shuffle

_FEATURES = "-DFEATURES="
_ENTRY = """
extern "C" int launch(unsigned blocks, unsigned threads, int order, int bits, void** places) {
    host::features = bits;
    return Host::launch(blocks, threads, order, places);
}
"""


class HostKernel:
    """`flags` go to g++. The source names its types as NumPy does."""

    def __init__(self, source: str, name: str, flags: Sequence[str]) -> None:
        self._source, self._name = source, name
        features = [flag for flag in flags if flag.startswith(_FEATURES)]
        self._features = sum(int(flag.removeprefix(_FEATURES)) for flag in features)
        self._flags = tuple(flag for flag in flags if flag not in features)

    def launch(
        self, blocks: int, threads: int, arguments: Sequence[np.ndarray], order: int = DESCENDING
    ) -> None:
        """The arguments are those that CuPy would get, from `cuda_c.by_value`."""
        layouts = tuple(argument.dtype for argument in arguments)
        library = _compile(self._source, self._name, self._flags, layouts)
        addresses = (ctypes.c_void_p * len(arguments))(*(one.ctypes.data for one in arguments))
        if not library.launch(blocks, threads, order, self._features, addresses):
            raise RuntimeError("not all lanes of a warp take part in a warp function or a barrier")


@cache
def _compile(
    source: str, name: str, flags: tuple[str, ...], layouts: tuple[np.dtype, ...]
) -> ctypes.CDLL:
    conditions = [f"std::tuple_size_v<Host::Parameters> == {len(layouts)}"]
    for place, layout in enumerate(layouts):
        conditions += _conditions(f"std::tuple_element_t<{place}, Host::Parameters>", layout)
    checks = "".join(f'static_assert(({one}), "{one}");\n' for one in conditions)
    program = f"namespace ant {{}}\n{source}\nusing namespace ant;\n"
    program += f"using Host = host::Launcher<{name}>;\n{checks}{_ENTRY}"
    header = Path(__file__).with_suffix(".h")
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        library = Path(folder, "kernel.so")
        # By default, the static variables of a kernel's variants would be shared among them.
        command = ["g++", "-shared", "-fPIC", "-fno-gnu-unique", "-Wno-unknown-pragmas", *flags]
        command += [f"-DHAS_WARPS={int(_has_warps(source))}"]
        command += ["-include", str(header), "-o", str(library), "-x", "c++", "-"]
        done = subprocess.run(command, input=program, capture_output=True, encoding="utf-8")
        if done.returncode:
            raise TypeError(f"{name} does not compile for these arguments:\n{done.stderr}")
        return ctypes.CDLL(str(library))


def _has_warps(source: str) -> bool:
    """Whether a kernel's lanes wait for each other. The shared header alone does not count."""
    has_header = "int first_lane(" in source
    return ("__launch_bounds__" if has_header else "_sync") in source


def _conditions(c_type: str, layout: np.dtype) -> Iterator[str]:
    """C++ expressions that are all true if the type has this layout."""
    if layout.fields is None:  # a narrower number is the low half of its 64 bits
        yield f"std::is_integral_v<{c_type}>"
        return
    item = next(iter(layout.fields))
    if "shape" in layout.fields:
        yield f"std::is_same_v<{c_type}, Array<{item}, {layout['shape'].shape[0]}>>"
    elif item.endswith("*"):
        view = "Matrix" if "columns" in layout.fields else "Vector"
        yield f"std::is_same_v<{c_type}, {view}<{item[:-1]}>>"
    else:
        for name, (field, offset, *_) in layout.fields.items():
            yield f"offsetof(decltype({c_type}()), {name}) == {offset}"
            yield from _conditions(f"decltype({c_type}::{name})", field)
    yield f"sizeof({c_type}) == {layout.itemsize}"
