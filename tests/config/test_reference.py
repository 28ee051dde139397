import re

import jsonschema
import pytest
import schemathesis

from config.api.examples import EXAMPLES
from core.api.routing import all_endpoints
from core.documents import validate


def test_the_openapi_document_is_valid_and_has_every_endpoint(client):
    document = client.get("/openapi.json").json()

    schemathesis.openapi.from_dict(document).validate()
    described = {(method.upper(), path) for path, methods in document["paths"].items() for method in methods}
    assert described == {(each.method, f"/{each.path}") for each in all_endpoints()}


@pytest.mark.parametrize("route", EXAMPLES)
def test_each_example_is_a_body_that_its_route_accepts(route):
    [endpoint] = [each for each in all_endpoints() if f"{each.method} {each.path}" == route]

    assert validate(endpoint.body, EXAMPLES[route])


def test_a_listed_json_schema_stands_alone_and_fits_real_records(api, client):
    assert "user.json" in client.get("/_/jsonSchemas").json()
    schema = client.get("/_/jsonSchemas", {"path": "user.json"}).json()

    jsonschema.validate(api.post("/users", {"personal": {"lastName": "Okri"}}), schema)
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate({"personal": {}}, schema)
    assert client.get("/_/jsonSchemas", {"path": "../settings.py"}).status_code == 404


def test_the_reference_page_needs_nothing_from_another_host(client):
    assets = re.findall(r'(?:src|href)="([^"]+)"', client.get("/api-docs").text)

    assert {client.get(each).status_code for each in assets if each != "data:,"} == {200}
