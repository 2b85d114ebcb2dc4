"""Why a request gets no plan, as an HTTP status and one of VROOM's error codes."""

from enum import Enum

from vrppd_gpu.model.errors import InputError, NoPlanError


class Failure(Enum):
    """The first four are vroom-express's. It has no token and no queue."""

    INTERNAL = 500, 1
    INPUT = 400, 2
    ROUTING = 500, 3
    TOO_LARGE = 413, 4
    UNAUTHORIZED = 401, 2
    FORBIDDEN = 403, 2
    TOO_SLOW = 408, 2
    UNAVAILABLE = 503, 1

    def __init__(self, status: int, code: int) -> None:
        self.status, self.code = status, code

    @staticmethod
    def of(error: Exception) -> "Failure":
        from vrppd_gpu.formats.roads.osrm import RoutingError

        if isinstance(error, RoutingError):
            return Failure.ROUTING
        return Failure.INPUT if isinstance(error, InputError | NoPlanError) else Failure.INTERNAL


class RequestError(Exception):
    def __init__(self, failure: Failure, message: str) -> None:
        super().__init__(failure, message)  # so that it can be pickled
        self.failure, self.message = failure, message

    def __str__(self) -> str:
        return self.message
