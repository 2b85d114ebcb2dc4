"""A request's body, which may be compressed, and the JSON document in it."""

import gzip
import io
import zlib
from dataclasses import dataclass, field
from typing import Any

from vrppd_gpu.formats import strict_json
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.server.errors import Failure, RequestError

MEGABYTE = 10**6


@dataclass
class Body:
    """The bytes as they were sent. They stay compressed while the request waits."""

    data: bytearray = field(default_factory=bytearray)
    encoding: str = "identity"

    def __post_init__(self) -> None:
        if self.encoding not in ("identity", "gzip", "x-gzip", "deflate"):
            message = "the Content-Encoding must be gzip or deflate, or be left out"
            raise RequestError(Failure.UNSUPPORTED, message)

    def inflated(self, most: int) -> bytes | bytearray:
        """Returns the content. If it has over `most` bytes, inflating stops just past them."""
        if self.encoding == "identity":
            return self.data
        try:
            if self.encoding != "deflate":
                return gzip.GzipFile(fileobj=io.BytesIO(self.data)).read(most + 1)
            inflater = zlib.decompressobj()
            content = inflater.decompress(self.data, most + 1)
            if len(content) <= most and not inflater.eof:
                raise EOFError
            return content
        except (OSError, EOFError, zlib.error):
            message = f"the request is not in {self.encoding} format, or it is cut off"
            raise RequestError(Failure.INPUT, message) from None

    def content(self, max_mb: float) -> bytes | bytearray:
        content = self.inflated(int(max_mb * MEGABYTE))
        require_size(len(content), max_mb)
        return content


def require_size(size: int, max_mb: float) -> None:
    if size > max_mb * MEGABYTE:
        message = f"the request is larger than the limit of {max_mb:g} MB"
        raise RequestError(Failure.TOO_LARGE, message)


def document_of(content: bytes | bytearray) -> dict[str, Any]:
    try:
        document = strict_json.decode(content.decode("utf-8-sig"))
    except UnicodeDecodeError:
        raise RequestError(Failure.INPUT, "the request is not UTF-8 text") from None
    except InputError as error:
        raise RequestError(Failure.INPUT, str(error)) from None
    if not isinstance(document, dict):
        raise RequestError(Failure.INPUT, "the request must be a JSON object")
    return document
