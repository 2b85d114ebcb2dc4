import asyncio
import threading
from contextlib import contextmanager
from types import SimpleNamespace

import pytest

from vrppd_gpu.server.run import listen
from vrppd_gpu.ui.app import Screen
from vrppd_gpu.ui.folder import Folder
from vrppd_gpu.ui.run import LOOPBACK, serve


@contextmanager
def serving(folder, **roads):
    """Serves a folder's screen from a thread of this process."""
    stop, screen = threading.Event(), Screen(Folder(folder), None, roads)
    with listen(LOOPBACK, 0) as listener:
        url = f"http://{LOOPBACK}:{listener.getsockname()[1]}"
        thread = threading.Thread(target=asyncio.run, args=[serve(listener, screen, stop)])
        thread.start()
        try:
            yield SimpleNamespace(url=url, folder=folder)
        finally:
            stop.set()
            thread.join()


@pytest.fixture
def screen(tmp_path):
    with serving(tmp_path) as served:
        yield served
