import pytest

from vrppd_gpu.report.page import render_html


@pytest.fixture
def requests():
    """The addresses that a report has asked for, its own aside."""
    return []


@pytest.fixture
def open_page(browser, tmp_path, requests):
    """Opens a page from disk, or from `site`. An error in its script fails the test."""
    pages, errors = [], []

    def open_page(html, site=None, **device):
        path = tmp_path / "plan.html"
        path.write_bytes(html)
        page = browser.new_page(**device)
        pages.append(page)
        page.set_default_timeout(120_000)
        page.on("pageerror", errors.append)
        page.on("request", lambda one: one.is_navigation_request() or requests.append(one.url))
        page.goto(f"{site}/{path.name}" if site else path.as_uri())
        return page

    yield open_page
    for page in pages:
        page.close()
    assert not errors


@pytest.fixture
def open_report(open_page):
    def open_report(outcome, tiles=None, streets=None, **more):
        return open_page(render_html(outcome, tiles=tiles, streets=streets), **more)

    return open_report
