"""Writes the generated kernels into `kernels/`."""

from vrppd_gpu.devices.cuda_c import SOURCES
from vrppd_gpu.devices.translate.program import translate
from vrppd_gpu.rebuild.anneal import run_ant

GENERATED = {"rebuild": run_ant}  # by the kernel's name

if __name__ == "__main__":
    for name, entry in GENERATED.items():
        (SOURCES / f"{name}.cu").write_text(translate(entry, name), encoding="utf-8", newline="\n")
