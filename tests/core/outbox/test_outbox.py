import signal
from threading import Thread

import pytest
from django.db import transaction

from core import jsonio
from core.ids import new_id
from core.outbox import kafka
from core.outbox.events import ImportEvent, ImportTopic, publish_import
from core.outbox.models import Event
from core.outbox.tasks import relay
from tests.client import codes
from tests.core.outbox.broker import Broker, SizeLimit, TlsFront
from tests.processes import wait_for

CREATED = "folio.Default.diku.DI_ORDER_CREATED"


@pytest.fixture
def broker(settings):
    """A broker that Quire is set to use, not yet started."""
    broker = Broker()
    settings.KAFKA_HOST, settings.KAFKA_ENV, settings.KAFKA_CLIENT = "127.0.0.1", "folio", broker.client
    yield broker
    kafka.producer.cache_clear()
    broker.stop()


def publish(api, *contexts):
    record_id = new_id()
    steps = (ImportEvent(ImportTopic.ORDER_CREATED, "import-1", record_id, each) for each in contexts)
    publish_import(steps, actor=api.actor)
    return record_id


def contexts(broker):
    return [jsonio.decode(payload["eventPayload"])["context"] for _, _, payload in broker.read(CREATED)]


def test_without_kafka_no_backlog_grows(api):
    publish(api, {})

    assert not Event.objects.exists()


def test_an_import_event_has_folios_envelope_and_headers(api, broker):
    broker.start()
    record_id = publish(api, {"PO_LINE": {"id": "line-1"}})

    relay()

    [(key, headers, payload)] = broker.read(CREATED)
    assert key == headers["recordId"] == record_id
    assert (headers["x-okapi-tenant"], headers["jobExecutionId"]) == ("diku", "import-1")
    assert payload["eventType"] == "DI_ORDER_CREATED"
    assert contexts(broker) == [{"PO_LINE": '{"id":"line-1"}'}]
    assert not Event.objects.exists()


def test_a_rolled_back_change_is_never_announced(api, broker):
    with transaction.atomic():
        publish(api, {})
        assert Event.objects.exists()
        transaction.set_rollback(True)

    assert not Event.objects.exists()


def test_events_outlast_a_broker_that_stops_answering_and_keep_their_ids_and_order(api, broker, monkeypatch):
    monkeypatch.setattr(kafka, "DELIVERY_TIMEOUT", 2)
    broker.start()
    relay()
    publish(api, *({"step": str(number)} for number in range(20)))
    ids = [event.payload["id"] for event in Event.objects.order_by("id")]

    broker.process.send_signal(signal.SIGSTOP)
    relay()
    assert Event.objects.count() == 20
    broker.process.send_signal(signal.SIGCONT)
    wait_for(lambda: relay() or not Event.objects.exists(), "the events are delivered")

    assert list(dict.fromkeys(payload["id"] for _, _, payload in broker.read(CREATED))) == ids


def test_an_event_too_large_for_kafka_is_set_aside_and_the_rest_pass(api, broker, client):
    broker.start()
    publish(api, {"step": "before"}, {"step": "x" * 2_000_000}, {"step": "after"})

    relay()

    assert contexts(broker) == [{"step": "before"}, {"step": "after"}]
    backlog = client.get("/admin/health").json()["backlog"]
    assert (backlog["eventsWaiting"], backlog["eventsRefused"]) == (0, 1)


def test_of_a_batch_that_is_too_large_only_an_event_too_large_by_itself_is_set_aside(api, broker):
    small = [{"step": f"{number:01000}"} for number in range(40)]
    for context in (*small[:20], {"step": "x" * 20_000}, *small[20:-2]):
        publish(api, context)
    publish(api, *small[-2:])

    with SizeLimit(broker, CREATED, 10_000) as front:
        Thread(target=front.serve_forever, daemon=True).start()
        broker.start(advertised_port=front.server_address[1])
        relay()
        arrived = contexts(broker)
        front.shutdown()

    assert front.refused > 1
    assert sorted(arrived, key=str) == small
    assert arrived.index(small[-2]) < arrived.index(small[-1])
    [left] = Event.objects.all()
    assert "too large" in left.refusal


def test_events_go_by_tls_and_wait_with_the_cause_while_the_broker_is_not_trusted(
    api, broker, settings, tmp_path, monkeypatch, caplog
):
    publish(api, {"step": "secret"})
    with TlsFront(broker, tmp_path) as front:
        Thread(target=front.serve_forever, args=[0.05], daemon=True).start()
        broker.start(advertised_port=(port := front.server_address[1]))
        broker.client |= {"bootstrap.servers": f"127.0.0.1:{port}", "security.protocol": "SSL"}
        broker.client |= {"ssl.certificate.location": front.certificate, "ssl.key.location": front.key}
        with monkeypatch.context() as patch:
            patch.setattr(kafka, "ADMIN_TIMEOUT", 0.2)
            wait_for(lambda: relay() or "certificate verify failed" in caplog.text, "the cause is logged", 30)
        assert Event.objects.count() == 1

        broker.client["ssl.ca.location"] = front.certificate
        relay()

        assert contexts(broker) == [{"step": "secret"}]
        front.shutdown()


def test_tenant_init_creates_the_topics_or_says_that_kafka_is_away(api, broker, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(kafka, "ADMIN_TIMEOUT", 0.2)
        assert codes(api.post("/_/tenant", {}, status=503)) == ["kafkaUnavailable"]

    broker.start()
    api.post("/_/tenant", {})
    api.post("/_/tenant", {})

    assert list(broker.partitions().values()) == [1] * 6
