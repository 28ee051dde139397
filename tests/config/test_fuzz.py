"""Seeded schemathesis against a real server. QUIRE_FUZZ_EXAMPLES=50 digs deeper."""

import json
import os
import re
from collections import defaultdict
from contextlib import suppress
from itertools import cycle, islice, product
from math import ceil
from zlib import crc32

import pytest
import requests
import schemathesis
from hypothesis import Phase, given, seed, settings
from hypothesis.errors import Unsatisfiable
from schemathesis import GenerationMode
from schemathesis.checks import not_a_server_error
from schemathesis.core.failures import FailureGroup
from schemathesis.specs.openapi import checks

from core.ids import is_id
from tests.config.load import Shop

EXAMPLES = int(os.environ.get("QUIRE_FUZZ_EXAMPLES", 4))
ONLY = os.environ.get("QUIRE_FUZZ_ONLY", "")
SHARES = 2
# No address can have this host, so the server contacts none of those that are made up.
NO_HOST = "none/"
CHECKS = [
    not_a_server_error,
    checks.status_code_conformance,
    checks.content_type_conformance,
    checks.response_schema_conformance,
]
# These would shut the fuzzer out.
LOGOUTS = ("/authn/logout", "/authn/logout-all")
OWN_ACCOUNT = ("/users", "/perms/users")
PARTS = ("path_parameters", "headers", "cookies", "query", "body", "media_type", "multipart_content_types")
# Making a request up takes longer than sending it, so this many routes may get the same ones.
ROUTES_TO_A_HAND = 4


def listed(http, path):
    """The records of a collection, if the path is one."""
    answer = http.get(path)
    body = answer.json() if answer.status_code == 200 and "json" in answer.headers["content-type"] else None
    rows = (
        next((each for each in body.values() if isinstance(each, list)), []) if isinstance(body, dict) else []
    )
    return [row for row in rows if isinstance(row, dict)]


def real_ids(records):
    """For each member that holds an id somewhere in these records, one such id."""
    found = {}
    for record in records:
        for name, value in record.items():
            for each in value if isinstance(value, list) else [value]:
                if isinstance(each, dict):
                    found |= real_ids([each])
                elif name != "id" and is_id(each):
                    found[name] = each
    return found


def with_real_ids(value, ids, name=None):
    """A made-up id stops at the first look-up, so most are swapped for ones that exist."""
    if isinstance(value, dict):
        return {key: with_real_ids(each, ids, key) for key, each in value.items()}
    if isinstance(value, list):
        return [with_real_ids(each, ids, name) for each in value]
    return ids.get(name, value) if is_id(value) else value


def shape(operation, *members):
    return json.dumps([operation.definition.raw.get(each) for each in members])


def made_up(operation, mode, count):
    found = []

    @seed(operation.label)
    @settings(max_examples=count, phases=[Phase.generate])
    @given(operation.as_strategy(generation_mode=mode))
    def note(case):
        found.append({name: getattr(case, name) for name in PARTS})

    with suppress(Unsatisfiable, pytest.skip.Exception):
        note()
    assert found or mode is GenerationMode.NEGATIVE, f"no valid request can be made for {operation.label}"
    return found


def requests_for(operations):
    """By label, the parts of each one's requests. Routes that take the same are dealt them from one pack."""
    alike, dealt = defaultdict(list), defaultdict(list)
    for operation in operations:
        alike[shape(operation, "parameters", "requestBody")].append(operation)
    for group, mode in product(alike.values(), GenerationMode):
        pack = made_up(group[0], mode, EXAMPLES * ceil(len(group) / ROUTES_TO_A_HAND))
        cards = cycle(pack)
        for operation in group:
            dealt[operation.label] += islice(cards, min(EXAMPLES, len(pack)))
    return dealt


def fuzz(operation, dealt, http, session, ids):
    collection = operation.path.partition("/{")[0]
    rows = listed(http, collection) if "{id}" in operation.path and collection not in OWN_ACCOUNT else []
    known = {**ids, "id": rows[-1]["id"]} if rows and "id" in rows[-1] else ids
    token, faults = {"X-Okapi-Token": http.headers["X-Okapi-Token"]}, {}
    for parts in dealt[operation.label]:
        swapped = {name: with_real_ids(parts[name], known) for name in ("path_parameters", "body")}
        case = operation.Case(**parts | swapped)
        session.cookies.clear()
        response = case.call(session=session, headers=dict(token), allow_redirects=False, timeout=120)
        assert response.status_code != 401 or operation.path.startswith(("/authn/", "/edge/"))
        try:
            case.validate_response(response, checks=CHECKS)
        except FailureGroup as group:
            sent = f"{response.request.url[:300]} {str(response.request.body)[:600]}"
            faults |= {each.title: f"{each.message[:400]}\n{sent}" for each in group.exceptions}
    return [f"{operation.label}: {title}: {detail}" for title, detail in faults.items()]


def share_of(operation):
    """Routes with the same body are in one share, so that it is made up once."""
    key = shape(operation, "requestBody") if operation.body else operation.label
    return crc32(key.encode()) % SHARES


@pytest.mark.parametrize("share", range(SHARES))
def test_no_request_gets_a_500_or_an_answer_outside_the_openapi_document(make_ready_site, share):
    server = make_ready_site(QUIRE_LOG_LEVEL="WARNING", QUIRE_EXCHANGE_HOSTS=NO_HOST).serve()
    shop = Shop(server)
    for _ in range(3):
        shop.place()
    http = shop.api.http
    config = schemathesis.Config.from_dict({"generation": {"with-security-parameters": False}})
    schema = schemathesis.openapi.from_url(f"{server.url}/openapi.json", config=config)
    operations = [each.ok() for each in schema.get_all_operations()]
    collections = [each.path for each in operations if each.method == "get" and "{" not in each.path]
    ids = real_ids(row for path in collections if path not in OWN_ACCOUNT for row in listed(http, path))
    # Create first and delete last, so that the verbs between have records to work on.
    operations.sort(key=lambda each: (each.method != "post", each.method == "delete"))
    chosen = [each for each in operations if each.path not in LOGOUTS and re.search(ONLY, each.label)]
    chosen = [each for each in chosen if share_of(each) == share]
    dealt = requests_for(chosen)

    with requests.Session() as session:
        session.trust_env, session.headers = False, {}
        faults = [fault for each in chosen for fault in fuzz(each, dealt, http, session, ids)]

    assert not faults, "\n\n".join(faults)
    server.site.run("verify")
