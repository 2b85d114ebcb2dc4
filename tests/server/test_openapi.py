import json
import re

from tests.server.rig import TOKEN
from vrppd_gpu.formats.vroom import schema


def test_the_description_has_every_route_and_no_loose_reference(server):
    described = server.ask("GET", "/openapi.json")[1]
    assert set(described["paths"]) == {
        *("/", "/optimization", "/vroom/v0", "/places", "/jobs", "/jobs/{id}"),
        *("/health", "/metrics"),
    }
    named = set(re.findall(r"#/components/schemas/(\w+)", json.dumps(described)))
    assert named == set(described["components"]["schemas"])
    assert "up to 70 tasks" in described["info"]["description"]


def test_the_description_has_the_keys_that_are_read_and_no_others(server):
    schemas = server.ask("GET", "/openapi.json")[1]["components"]["schemas"]
    for model in (schema.VroomRequest, schema.VroomJob, schema.VroomBreak, schema.VroomVehicle):
        assert schemas[model.__name__]["properties"].keys() == model.known_keys(())
    assert "matrix" in schemas["VroomRequest"]["properties"]
    assert "amount" in schemas["VroomJob"]["properties"]
    assert "description" in schemas["VroomBreak"]["properties"]


def test_the_page_solves_its_example_with_no_other_site(server, browser):
    page, asked, site = browser.new_page(), [], f"http://127.0.0.1:{server.port}/"
    page.set_default_timeout(120_000)
    page.on("request", lambda request: asked.append(request.url))
    page.goto(f"{site}docs")
    page.get_by_role("button", name="Authorize").first.click()
    page.locator(".modal-ux input").fill(TOKEN)
    page.locator(".modal-ux .authorize").click()
    page.locator(".modal-ux .btn-done").click()
    page.locator(".opblock-post .opblock-summary-control").first.click()
    page.get_by_role("button", name="Try it out").click()
    with page.expect_response(site) as response:
        page.get_by_role("button", name="Execute").click()
    assert response.value.json()["summary"]["cost"] == 300 + 240 + 500
    assert [url for url in asked if not url.startswith((site, "data:"))] == []
