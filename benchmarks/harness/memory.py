"""This process's resident memory."""

import re
import sys
from pathlib import Path

import psutil

_MEGABYTE = 1e6
_SAMPLE_SECONDS = 1.0


def peak_megabytes() -> float:
    if sys.platform == "linux":  # where getrusage would count the parent's peak too
        kibibytes = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]
        return int(kibibytes) * 1024 / _MEGABYTE
    if sys.platform == "win32":
        return psutil.Process().memory_info().peak_wset / _MEGABYTE
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / _MEGABYTE


class Samples:
    """(seconds, megabytes), at most once a second."""

    def __init__(self) -> None:
        self.points: list[tuple[float, float]] = []

    def sample(self, seconds: float) -> None:
        if not self.points or seconds >= self.points[-1][0] + _SAMPLE_SECONDS:
            megabytes = psutil.Process().memory_info().rss / _MEGABYTE
            self.points.append((round(seconds, 4), round(megabytes, 1)))
