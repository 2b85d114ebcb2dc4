"""Tasks for a worker, which must be able to import them."""

import os
import threading

from vrppd_gpu.server.errors import Failure, RequestError


def own_pid(channel):
    assert not channel.stop.is_set(), "an earlier task's stop has reached this one"
    return os.getpid()


def wait_for_the_stop(channel):
    channel.stop.wait()
    return os.getpid()


def ignore_the_stop(_):
    threading.Event().wait()


def ask_to_be_replaced(channel):
    channel.is_last = True
    return os.getpid()


def crash(_):
    os._exit(1)


def refuse(_):
    raise RequestError(Failure.INTERNAL, "no such map")
