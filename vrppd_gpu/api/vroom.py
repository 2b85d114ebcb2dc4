"""Answers a request in VROOM's format."""

import time
import warnings
from typing import Any

from vrppd_gpu.api.solve import solve
from vrppd_gpu.formats.roads.router import Router
from vrppd_gpu.formats.vroom.reply import reply
from vrppd_gpu.formats.vroom.request import read_request


def solve_vroom(document: Any, *, router: Router | None = None, **keywords: Any) -> dict[str, Any]:
    """Returns the reply to a request, which is decoded JSON. It takes the keywords of `solve`.

    Raises InputError, which is a RoutingError where the roads are at fault.
    """
    started = time.perf_counter()
    problem = read_request(document, router=router)
    loading = time.perf_counter() - started
    for warning in problem.source.warnings:
        warnings.warn(warning, RuntimeWarning, stacklevel=2)
    answer = reply(solve(problem, **keywords))
    answer["summary"]["computing_times"]["loading"] = round(1000 * loading)
    return answer
