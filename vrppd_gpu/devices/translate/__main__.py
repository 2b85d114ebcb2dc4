"""Writes the generated kernels into `kernels/`."""

from vrppd_gpu.ants.candidate_list import CANDIDATE_LIST_ANT
from vrppd_gpu.ants.cluster_first import CLUSTER_FIRST_ANT
from vrppd_gpu.ants.deposit import DEPOSIT
from vrppd_gpu.ants.parallel import PARALLEL_ANT
from vrppd_gpu.ants.standard import STANDARD_ANT
from vrppd_gpu.devices.cuda_c import SOURCES
from vrppd_gpu.devices.translate.program import translate
from vrppd_gpu.rebuild.anneal import run_ant

ANT_KERNELS = STANDARD_ANT, CANDIDATE_LIST_ANT, PARALLEL_ANT, CLUSTER_FIRST_ANT, DEPOSIT
GENERATED = {"rebuild": run_ant} | {kernel.name: kernel.function for kernel in ANT_KERNELS}

if __name__ == "__main__":
    for name, entry in GENERATED.items():
        (SOURCES / f"{name}.cu").write_text(translate(entry, name), encoding="utf-8", newline="\n")
