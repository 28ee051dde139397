"""Servers that are away, refuse or break off, and workers that die: nothing is lost or doubled."""

import json
import socket
import subprocess
import sys

import pytest
from django.db import connection

from core.audit.models import AuditEvent
from core.exchanges.models import Exchange
from core.jobs.models import Job
from core.jobs.running import run_job
from core.staff import admin_url
from core.transfers import Server, TransferError, UntrustedServer
from core.transfers import connect as open_connection
from orders.sending.models import Integration
from orders.sending.services import send_orders
from tests.client import Api, codes
from tests.core.jobs.builders import run_jobs
from tests.exchanges import servers
from tests.exchanges.builders import CONFIGS, by_mail, connect, send, state, work
from tests.processes import ROOT, clean_environment, wait_for
from tests.races import race

WORKER = """
import json, sys, django
from django.conf import settings
given = json.loads(sys.argv[1])
settings.DATABASES["default"].update(given.pop("database"))
for name, value in given.items():
    setattr(settings, name, value)
django.setup()
from core.jobs.tasks import run
run(sys.argv[2])
"""


def as_csv(**members):
    return by_mail(**members) | {"fileFormat": "CSV"}


@pytest.mark.parametrize("kind", [servers.Sftp, servers.Ftps])
def test_a_secure_server_is_used_only_with_its_trusted_fingerprint(serve, kind):
    server = serve(kind)

    def reach(key, password=servers.PASSWORD):
        return open_connection(Server(server.protocol, "127.0.0.1", server.port, servers.USER, password, key))

    with pytest.raises(UntrustedServer, match="not trusted yet") as first, reach(""):
        pass
    with reach(key := first.value.fingerprint) as remote:
        remote.put("in/a", content := bytes(range(256)) * 400)
        remote.put("in/b", b"an earlier sending")
        remote.rename("in/a", "in/b")
        assert ([each.name for each in remote.files("in")], remote.get("in/b", 2**20)) == (["b"], content)
        with pytest.raises(TransferError, match="did not let Quire write lost/a") as refusal:
            remote.put("lost/a", b"1")
        assert refusal.value.is_refusal
        with pytest.raises(TransferError, match="has more than"):
            remote.get("in/b", 1000)
    with pytest.raises(TransferError, match="check the user name and password"), reach(key, "wrong"):
        pass
    server.stop()
    server.start()
    with pytest.raises(UntrustedServer, match="has changed its"), reach(key):
        pass


@pytest.mark.parametrize("protocol", ["FTP", "SFTP"])
def test_a_server_that_says_nothing_is_given_up_on(protocol):
    with socket.create_server(("127.0.0.1", 0)) as mute:
        server = Server(protocol, *mute.getsockname(), timeout=0.2)
        with (
            pytest.raises(TransferError, match=r"did not answer in 0\.2 seconds") as error,
            open_connection(server),
        ):
            pass
    assert not error.value.is_refusal


def test_a_file_waits_for_a_stopped_server_and_goes_once_on_retry(library, staff, serve):
    api, ftp = library.api, serve(servers.Ftp)
    connect(api, library.vendor["id"], ediFtp=ftp.settings)
    ftp.stop()
    [exchange] = send(api, line := library.open_line())

    run_jobs()
    assert state(api, exchange)[0] == "Waiting"
    work()
    assert state(api, exchange) == (
        "Failed",
        f"Nothing answers at 127.0.0.1:{ftp.port}. Check the port, or try later.",
    )
    assert "Nothing answers" in staff.read("/admin/")
    assert api.get(f"/data-export-spring/jobs/{exchange['id']}")["status"] == "FAILED"
    assert codes(send(api, line, status=422)) == ["nothingToSend"]

    ftp.start()
    for _ in range(2):
        staff.act(Exchange, "retry", exchange["id"])
    work()
    assert (state(api, exchange)[0], list(ftp.received())) == ("Sent", [exchange["fileName"]])


@pytest.mark.parametrize(
    ("moment", "command", "is_fetched", "outcome"),
    [
        ("before", "STOR", False, "Sent"),
        ("before", "RNTO", False, "Sent"),
        ("after", "RNTO", False, "Sent"),
        ("after", "RNTO", True, "In doubt"),
    ],
)
def test_a_server_that_breaks_off_gets_the_file_once(library, serve, moment, command, is_fetched, outcome):
    api, ftp, fetched = library.api, serve(servers.Ftp), []
    connect(api, library.vendor["id"], ediFtp=ftp.settings)
    [exchange] = send(api, library.open_line())

    def break_off(handler, given):
        if given == command and moment == "before":
            handler.close()
        elif given == command:
            handler.respond = lambda *_, **__: handler.close()

    ftp.before = break_off
    run_jobs()
    del ftp.before
    for each in (ftp.root / "in").iterdir() if is_fetched else ():
        fetched.append(each.name)
        each.unlink()
    work()

    assert (state(api, exchange)[0], [*fetched, *ftp.received()]) == (outcome, [exchange["fileName"]])


def test_a_server_without_renaming_or_modern_listing_is_served_too(library, serve):
    class Old(servers.Ftp):
        permissions = "elrw"

        def handler(self):
            base, _ = super().handler()
            return base, {
                "proto_cmds": {name: each for name, each in base.proto_cmds.items() if name != "MLSD"}
            }

    api, ftp = library.api, serve(Old)
    (ftp.root / "out/archive").mkdir()
    ftp.offer("a.csv", b"Invoice number,Date,Amount\nS-1,2026-03-02,10.00\n")
    way = connect(api, library.vendor["id"], ediFtp=ftp.settings, ediConfig={"supportInvoice": True})
    [exchange] = send(api, library.open_line())
    work()
    assert "did not let Quire rename" in state(api, exchange)[1]

    way["exportTypeSpecificParameters"]["vendorEdiOrdersExportConfig"]["ediFtp"]["writeDirectly"] = True
    api.put(f"{CONFIGS}/{way['id']}", way)
    api.post(f"/exchanges/{exchange['id']}/retry")
    api.post(f"{CONFIGS}/{way['id']}/collect")
    work()

    assert [each["status"] for each in api.rows("/exchanges")] == ["Sent", "Loaded"]
    assert exchange["fileName"] in ftp.received()


def test_mail_that_is_refused_fails_and_what_is_given_up_can_be_sent_anew(library, smtp):
    api, line = library.api, library.open_line()
    way = connect(
        api, library.vendor["id"], **as_csv(address="nobody@example.org", emailBcc="us@example.org")
    )
    [exchange] = send(api, line)
    work()
    assert state(api, exchange) == ("Failed", "The mail server takes no mail for nobody@example.org.")

    api.post(f"/exchanges/{exchange['id']}/give-up")
    api.delete(f"{CONFIGS}/{way['id']}")
    connect(api, library.vendor["id"], **as_csv())
    send(api, line)
    work()
    assert [each for each in smtp.recipients if each != ["us@example.org"]] == [["orders@example.org"]]


@pytest.mark.django_db(transaction=True)
def test_rivals_queue_an_order_once_and_a_killed_worker_leaves_it_for_a_person(library, smtp, settings):
    api, line = library.api, library.open_line()
    connect(api, library.vendor["id"], **as_csv())
    outcomes = race(lambda rival: send_orders([line["purchaseOrderId"]], actor=api.actor))
    assert (outcomes.count("won"), set(outcomes)) == (1, {"won", "nothingToSend"})

    job, exchange = Job.objects.get(), {"id": Exchange.objects.get().id}
    names = ("EMAIL_HOST", "EMAIL_PORT", "EMAIL_USE_TLS", "QUIRE_MAIL_FROM")
    given = {name: getattr(settings, name) for name in names} | {"database": connection.settings_dict}
    environment = clean_environment(DJANGO_SETTINGS_MODULE="tests.settings")
    command = [sys.executable, "-c", WORKER, json.dumps(given), job.id]
    with subprocess.Popen(command, cwd=ROOT, env=environment) as worker:
        smtp.on_data = lambda server: (worker.kill(), worker.wait())
        assert worker.wait(120) == -9
    del smtp.on_data

    wait_for(lambda: run_job(job.id) or not Job.objects.get().is_unfinished, "another worker has taken over")
    assert (state(api, exchange)[0], len(smtp.messages)) == ("In doubt", 1)
    api.post(f"/exchanges/{exchange['id']}/retry", status=409)
    api.post(f"/exchanges/{exchange['id']}/confirm")
    work()
    assert (state(api, exchange)[0], len(smtp.messages)) == ("Sent", 1)


def test_a_password_is_encrypted_and_without_its_key_must_be_entered_again(library, staff, serve, settings):
    api, ftp = library.api, serve(servers.Ftp)
    way = connect(api, library.vendor["id"], ediFtp=ftp.settings)
    path, page = f"{CONFIGS}/{way['id']}", admin_url(Integration, "change", way["id"])
    staff.save(page)
    api.put(path, api.get(path))

    assert servers.PASSWORD in str(api.get(path))
    assert "s3cret" not in str(Api.with_permissions("data-export.config.item.get").get(path))
    assert "s3cret" not in f"{Integration.objects.get().document} {list(AuditEvent.objects.values())}"
    assert "Logged in" in api.post(f"{path}/test")["message"]

    settings.SECRET_KEY = "another"
    staff = type(staff)(api := Api(api.user))
    assert "Enter it again" in staff.read(page)
    assert "Enter it again" in str(api.post(f"{path}/test", status=400))
    staff.save(
        page, exportTypeSpecificParameters_vendorEdiOrdersExportConfig_ediFtp_password=servers.PASSWORD
    )
    api.post(f"{path}/test")

    settings.QUIRE_EXCHANGE_HOSTS = ["files.example.org"]
    assert "operator allows" in str(api.post(f"{path}/test", status=400))


def test_collecting_shows_a_failure_once_and_a_bad_file_holds_up_no_other(library, serve):
    api, ftp = library.api, serve(servers.Ftp)
    way = connect(api, library.vendor["id"], ediFtp=ftp.settings, ediConfig={"supportInvoice": True})
    sheet = b"Invoice number,Date,Title,Amount\nS-1,2026-03-02,Atlas,10.00\n"
    for name, content in {
        "a.edi": b"UNA:+.? 'UNB+UNOC:3'UNH+1+INVOIC'",
        "b.csv": sheet,
        "c.csv": sheet,
    }.items():
        ftp.offer(name, content)

    def collect():
        api.post(f"{CONFIGS}/{way['id']}/collect")
        work()
        return [(each["fileName"], each["status"]) for each in api.rows("/exchanges")]

    ftp.stop()
    assert collect() == collect() == [("New files", "Failed")]
    ftp.start()
    assert collect() == collect() == [("New files", "Loaded"), ("a.edi", "Failed"), ("b.csv", "Loaded")]
    assert "cut short" in api.rows("/exchanges", "fileName==a.edi")[0]["outcome"]
