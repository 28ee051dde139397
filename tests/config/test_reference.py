import re

import jsonschema
import pytest
import schemathesis

from config.api.examples import EXAMPLES
from core.accounts.first_user import create_administrator
from core.api.routing import all_endpoints
from tests.consistency import assert_consistent


def test_the_openapi_document_is_valid_and_has_every_endpoint(client):
    document = client.get("/openapi.json").json()

    schemathesis.openapi.from_dict(document).validate()
    described = {(method.upper(), path) for path, methods in document["paths"].items() for method in methods}
    assert described == {(each.method, f"/{each.path}") for each in all_endpoints()}


def test_each_example_works_on_the_demo_as_the_document_gives_it(api, demo_library):
    create_administrator("admin", "your password")
    paths = api.get("/openapi.json")["paths"]

    for route in EXAMPLES:
        method, path = route.split()
        operation = paths[f"/{path}"][method.lower()]
        variables = {
            each["name"]: each["example"] for each in operation["parameters"] if each["in"] == "path"
        }
        body = None if method == "GET" else operation["requestBody"]["content"]["application/json"]["example"]

        answer = api.call(method, f"/{path}".format(**variables), body) or {}

        assert all(each["processedSuccessfully"] for each in answer.get("receivingResults", ())), answer
    assert_consistent()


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
