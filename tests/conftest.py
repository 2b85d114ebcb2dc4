import os
import shutil
from contextlib import suppress
from pathlib import Path

import pytest

with suppress(ImportError):  # `pytest -m gpu` does not need it
    from hypothesis import settings

    settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
    settings.load_profile("seeded")

OFFLINE = [
    "--disable-background-networking",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    "--no-proxy-server",
]


def pytest_ignore_collect(collection_path, config):
    """`pytest -m gpu` imports only modules with that mark, so it needs no other test's packages."""
    if config.getoption("markexpr").strip() != "gpu":
        return None
    paths = collection_path.rglob("*.py") if collection_path.is_dir() else [collection_path]
    return None if any(b"pytest.mark.gpu" in path.read_bytes() for path in paths) else True


@pytest.fixture(scope="session")
def shared():
    folder = Path(__file__).parents[2] / "shared"
    if not (folder / "data").is_dir():
        pytest.skip("needs the public benchmark data in ../shared")
    return folder


@pytest.fixture(scope="session")
def need():
    """`need(condition, reason)` skips a test that lacks a tool. In CI it fails instead."""

    def require(condition, reason):
        if condition:
            return
        if os.environ.get("VRPPD_REQUIRE_ALL") == "1":
            pytest.fail(f"VRPPD_REQUIRE_ALL forbids this skip: {reason}", pytrace=False)
        pytest.skip(reason)

    return require


@pytest.fixture(scope="module")
def browser(need):
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    need(chromium, "needs Chromium on the PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=OFFLINE)
        yield browser
        browser.close()
