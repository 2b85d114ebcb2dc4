"""The errors that users see. Each message is complete, and needs no traceback."""

from collections.abc import Iterable

from vrppd_gpu.model.causes import Cause


class InputError(ValueError):
    """A file, an argument or a plan cannot be used."""


class DeviceError(RuntimeError):
    """The device that was asked for is missing, or has failed."""


class NoPlanError(RuntimeError):
    """Raised if no feasible plan exists, or the search found none. `causes` says why."""

    def __init__(self, *args: object, causes: Iterable[Cause] = ()) -> None:
        super().__init__(*args)
        self.causes = tuple(causes)
