"""VROOM's JSON: a request becomes a problem, and a plan becomes the reply."""

from vrppd_gpu.formats.vroom.document import is_vroom
from vrppd_gpu.formats.vroom.reply import reply
from vrppd_gpu.formats.vroom.request import VroomRequest, read_request, request_of

__all__ = ["VroomRequest", "is_vroom", "read_request", "reply", "request_of"]
