import subprocess
import sys

import pytest

from core import jsonio
from tests.config.load import COPIES, LINES, ORDERS, Shop
from tests.core.outbox.broker import Broker
from tests.processes import ROOT, clean_environment, wait_for


@pytest.fixture
def broker():
    broker = Broker()
    yield broker
    broker.stop()


def test_a_broker_gets_its_partitions_and_every_event_also_those_made_while_it_was_away(
    make_ready_site, broker
):
    site = make_ready_site(
        KAFKA_HOST="127.0.0.1",
        KAFKA_PORT=str(broker.port),
        ENV="trial",
        DI_ORDER_CREATED_PARTITIONS="3",
        DI_PENDING_ORDER_CREATED_PARTITIONS="2",
        ACQ_ORDER_CHANGED_PARTITIONS="4",
    )
    server = site.serve()
    shop, prefix = Shop(server), f"trial.Default.{site.tenant}."
    early = shop.place()
    shop.api.edit(f"{ORDERS}/{early['id']}", notes=["while away"])
    overdrawn = shop.order()
    overdrawn["poLines"][0]["cost"]["listUnitPrice"] = 10**9
    shop.api.post(ORDERS, overdrawn, status=422)
    assert server.health()["backlog"]["eventsWaiting"] > 0

    broker.start()
    shop.api.edit(f"{ORDERS}/{early['id']}", notes=["once back"])
    shop.place(later=True)
    shop.assert_nothing_is_lost()
    wait_for(lambda: not server.health()["backlog"]["eventsWaiting"], "the backlog is gone")

    assert {name.removeprefix(prefix): count for name, count in broker.partitions().items()} == {
        "ACQ_ORDER_CHANGED": 4,
        "ACQ_ORDER_LINE_CHANGED": 1,
        "ACQ_PIECE_CHANGED": 1,
        "DI_ORDER_CREATED": 3,
        "DI_ORDER_CREATED_READY_FOR_POST_PROCESSING": 1,
        "DI_PENDING_ORDER_CREATED": 2,
    }
    orders, lines, pieces = (
        broker.read(f"{prefix}ACQ_{name}_CHANGED") for name in ("ORDER", "ORDER_LINE", "PIECE")
    )
    audited = site.query(
        "SELECT event_id::text FROM audit_auditevent WHERE kind IN ('order', 'order-line', 'piece')"
        " AND action <> 'Warning'"
    )
    assert {event["id"] for _, _, event in orders + lines + pieces} == {row[0] for row in audited}
    assert {key for key, _, _ in orders} == {event["orderId"] for _, _, event in lines} == shop.acknowledged
    assert len({event["pieceSnapshot"]["id"] for _, _, event in pieces}) == 2 * LINES * COPIES

    first, *_, away, back = (event for key, _, event in orders if key == early["id"])
    assert (first["action"], back["action"]) == ("Create", "Edit")
    assert away["orderSnapshot"]["notes"] == back["originalOrderSnapshot"]["notes"] == ["while away"]
    assert back["orderSnapshot"]["notes"] == ["once back"]
    assert (orders[0][1]["x-okapi-tenant"], orders[0][1]["x-okapi-user-id"]) == (site.tenant, first["userId"])


def test_tls_and_sasl_settings_reach_the_client():
    given = {
        "KAFKA_SECURITY_PROTOCOL": "SASL_SSL",
        "KAFKA_SASL_USERNAME": "quire",
        "KAFKA_SSL_CA_LOCATION": "ca.pem",
    }
    show = "import json, config.settings as s; print(json.dumps(s.KAFKA_CLIENT))"
    environment = clean_environment(KAFKA_HOST="127.0.0.1", **given)

    printed = subprocess.check_output([sys.executable, "-c", show], env=environment, cwd=ROOT)

    assert jsonio.decode(printed) == {
        "bootstrap.servers": "127.0.0.1:9092",
        "security.protocol": "SASL_SSL",
        "sasl.username": "quire",
        "ssl.ca.location": "ca.pem",
    }
