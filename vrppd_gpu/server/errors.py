"""Why a request gets no plan, as an HTTP status and one of VROOM's error codes."""

from enum import Enum

from vrppd_gpu.model.errors import InputError, NoPlanError


class Failure(Enum):
    """A kind of error reply. The first four are vroom-express's, which has no token or queue."""

    INTERNAL = 500, 1, "a fault in the server"
    INPUT = 400, 2, "the problem has a fault"
    ROUTING = 500, 3, "the roads could not be found"
    TOO_LARGE = 413, 4, "the request is past a limit"
    UNAUTHORIZED = 401, 2, "the token is missing or wrong"
    FORBIDDEN = 403, 2, "a page of another site sent it"
    NOT_FOUND = 404, 2, "there is no such job, or it is no longer kept"
    UNSUPPORTED = 415, 2, "the Content-Encoding is neither gzip nor deflate"
    TOO_SLOW = 408, 2, "the upload took too long"
    UNAVAILABLE = 503, 1, "the server is starting, full or stopping. Try again"

    def __init__(self, status: int, code: int, meaning: str) -> None:
        self.status, self.code, self.meaning = status, code, meaning

    @staticmethod
    def of(error: Exception) -> "Failure":
        from vrppd_gpu.formats.roads.engine import RoutingError

        if isinstance(error, RoutingError):
            return Failure.ROUTING
        return Failure.INPUT if isinstance(error, InputError | NoPlanError) else Failure.INTERNAL


class RequestError(Exception):
    def __init__(self, failure: Failure, message: str) -> None:
        super().__init__(failure, message)  # so that it can be pickled
        self.failure, self.message = failure, message

    def __str__(self) -> str:
        return self.message

    def reply(self) -> dict[str, object]:
        return {"code": self.failure.code, "error": self.message.encode(errors="replace").decode()}
