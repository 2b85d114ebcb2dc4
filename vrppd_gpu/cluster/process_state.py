"""Undoes what Dask changes in the process that starts a cluster, which is the caller's own."""

import logging
import multiprocessing
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager


@contextmanager
def restored_afterwards(stack: ExitStack) -> Iterator[None]:
    """Has `stack` restore the start method, and the environment variables that this block sets.

    They must last until then, for the workers that Dask starts again.
    """
    before = dict(os.environ)
    start_method = multiprocessing.get_start_method(allow_none=True)
    changed: list[str] = []

    def restore() -> None:
        multiprocessing.set_start_method(start_method, force=True)
        for name in changed:
            os.environ.pop(name, None)
        os.environ.update({name: before[name] for name in changed if name in before})

    stack.callback(restore)
    try:
        yield
    finally:
        changed += [name for name, value in os.environ.items() if value != before.get(name)]


@contextmanager
def loggers_restored(*names: str) -> Iterator[None]:
    """Gives these loggers back their levels, handlers and propagation at the end of the block."""
    with ExitStack() as stack:
        for logger in map(logging.getLogger, names):
            stack.callback(logger.setLevel, logger.level)
            stack.callback(setattr, logger, "handlers", list(logger.handlers))
            stack.callback(setattr, logger, "propagate", logger.propagate)
        yield


@contextmanager
def quiet_dask() -> Iterator[None]:
    """Silences Dask's tracebacks, since the run reports each failure in one line."""
    silenced = ("distributed", "distributed.client", "tornado.application")
    with loggers_restored(*silenced, "distributed.scheduler", "distributed.nanny"):
        for name in silenced:
            logging.getLogger(name).setLevel(logging.CRITICAL)
        yield
