"""What a search is to keep of its start plan."""

from dataclasses import dataclass

import numpy as np

from vrppd_gpu.model.numbers import Floats, Ints

# In place of a row's vehicle type. A required stop that is new pays the change cost on any vehicle,
# so that it does not displace an old one for a small saving.
NEW_REQUIRED = -1
NEW_OPTIONAL = -2


@dataclass(frozen=True, eq=False)
class Kept:
    """Each array is by row. Each vehicle of the start plan is a vehicle type of its own."""

    vehicle_types: Ints  # in the start plan
    is_bound: np.ndarray  # whether no other vehicle may serve it
    ranks: Ints  # from 1 on, among its route's stops that keep their order; 0 if it need not
    change_cost: float  # of a stop that changes its vehicle, or moves by over `most_shift`
    times: Floats | None = None  # of service, by the timetable policy; None if they are free
    most_shift: float = 0.0
