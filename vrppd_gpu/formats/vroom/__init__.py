"""VROOM's JSON: a request becomes a problem, and a plan becomes the reply.

The modules of this folder load pydantic, so others import them only for a problem in this format.
"""

from collections.abc import Mapping
from typing import Any


def is_vroom(document: Any) -> bool:
    """Whether this is meant as a request, valid or not, and is no dict of columns or sheets."""
    if not isinstance(document, Mapping) or not document.keys() & {"jobs", "shipments"}:
        return False
    vehicles = document.get("vehicles")
    return isinstance(vehicles, list | tuple) and all(isinstance(v, Mapping) for v in vehicles[:1])
