"""What keeps a library going for years: backups each night, room on the disk, and brokers that misbehave."""

import re
import shutil
import signal
import subprocess
from datetime import UTC, datetime, timedelta
from io import StringIO

import httpx
import pyotp
import pytest
from django.core.management import CommandError, call_command
from django.db import connection
from django.utils import timezone
from kombu import Connection, Exchange, Queue

from config._backups import nightly
from config._doctor import examine
from config.models import Backup
from config.postgres import MAX_LOG_BYTES
from core import disk
from core.accounts import _second_factor
from core.jobs.models import Job
from core.jobs.tasks import forget_old_jobs
from core.outbox.models import Event
from core.outbox.tasks import forget_refused_events
from finance_bridge.exchange import Rates
from tests.client import codes
from tests.config.load import Shop
from tests.exchanges.builders import connect
from tests.orders.builders import ORDERS
from tests.processes import free_port, wait_for
from tests.services import service_url, unavailable
from tests.staff.pages import Staff


@pytest.fixture
def own_redis(tmp_path):
    program, port = shutil.which("redis-server") or unavailable("needs redis-server on the PATH"), free_port()
    options = ["--bind", "127.0.0.1", "--port", str(port), "--save", "", "--loglevel", "warning"]
    with subprocess.Popen([program, *options], cwd=tmp_path) as process:
        yield process, f"redis://127.0.0.1:{port}"
        process.kill()


def test_a_served_library_backs_itself_up_trims_its_log_and_outlasts_a_frozen_redis(
    make_ready_site, own_redis, tmp_path
):
    (redis, url), folder = own_redis, tmp_path / "nights"
    folder.mkdir()
    earlier = [f"nightly-200{year}0101T000000Z.backup" for year in range(3)]
    for name in (*earlier, "mine.backup"):
        (folder / name).touch()
    site = make_ready_site(
        CELERY_BROKER_URL=url, QUIRE_BACKUP_DIR=str(folder), QUIRE_BACKUPS_KEPT="2", QUIRE_WEB_THREADS="120"
    )
    with site.cluster.log.open("a") as log:
        log.write("x" * MAX_LOG_BYTES)
    server = site.serve()
    shop = Shop(server)
    assert int(site.query("SHOW max_connections")[0][0]) > 123
    assert site.cluster.log.stat().st_size < MAX_LOG_BYTES

    wait_for(lambda: site.query("SELECT FROM config_backup WHERE is_proved OR problem <> ''"), "it is tried")
    wait_for(lambda: not (folder / earlier[1]).exists(), "the oldest are deleted")
    health = server.health()
    assert (health["backupProved"], health["warnings"]) == (True, [])
    assert health["backupAgeSeconds"] >= 0
    *kept, made = sorted(each.name for each in folder.iterdir())
    assert kept == ["mine.backup", earlier[2]]
    assert not (site.data / "trial").exists()
    assert re.search(rf"ok +Backup: .* was proved: .*{made}", site.run("doctor"))

    assert shop.place(later=True)
    redis.send_signal(signal.SIGSTOP)
    assert [shop.place(later=True)["status"] for _ in range(4)] == ["Queued"] * 4
    assert server.health()["database"] == "up"
    redis.send_signal(signal.SIGCONT)
    shop.assert_nothing_is_lost()


def test_a_busy_worker_holds_no_message_of_rabbitmq_and_a_full_disk_refuses_only_uploads(make_ready_site):
    broker = service_url("RABBITMQ")
    site = make_ready_site(
        CELERY_BROKER_URL=broker, QUIRE_WORKER_PROCESSES="1", QUIRE_DISK_RESERVE_MB=str(2**40)
    )
    server, name = site.serve("--only", "web", "--only", "worker"), f"quire_{site.tenant}"
    shop = Shop(server)
    assert (server.health()["disk"], server.health()["warnings"]) == ("full", ["diskLow"])
    refused = shop.api.http.post("/orders/receiving-batches", content=b"Title\nTides\n")
    assert (refused.status_code, refused.json()["errors"][0]["code"]) == (507, "diskFull")
    assert httpx.post(f"{server.url}/admin/", content=bytes(2**20 + 1), trust_env=False).status_code == 507
    assert site.query("SELECT FROM files_upload") == []

    with Connection(broker) as connection:
        try:
            with shop.job_in_mid_transaction():
                # The worker takes one more message, and is sent the next only once it acknowledges that.
                assert shop.place(later=True)
                assert shop.place(later=True)
                queue = Queue(name)(connection)
                wait_for(lambda: queue.queue_declare(passive=True).message_count, "a message waits")
                wait_for(lambda: not queue.queue_declare(passive=True).message_count, "it is taken", 90)
            done = "SELECT FROM jobs_job WHERE status = 'Succeeded'"
            wait_for(lambda: len(site.query(done)) == 3, "the jobs have run")
        finally:
            server.kill()
            Queue(name)(connection).delete()
            Exchange(name)(connection).delete()


def test_a_night_is_due_once_by_the_library_s_clock_and_a_failure_is_tried_again(api):
    api.edit("/locale", timezone="America/New_York")
    made = Backup.objects.create(is_nightly=True, file="a", at=datetime(2030, 1, 1, 7, 1, tzinfo=UTC))

    assert [nightly.is_due(made.at + timedelta(hours=hours)) for hours in (2, 23, 24)] == [False, False, True]
    Backup.objects.create(is_nightly=True, problem="No room", at=made.at + timedelta(hours=24))
    assert [nightly.is_due(made.at + timedelta(hours=hours)) for hours in (24.5, 25.5)] == [False, True]


def test_the_last_proved_backup_outlasts_newer_ones_that_failed(db, settings, tmp_path):
    settings.QUIRE_BACKUPS_KEPT = 1
    files = [tmp_path / f"nightly-200{year}0101T000000Z.backup" for year in range(3)]
    for file in files:
        file.touch()
    Backup.objects.create(is_nightly=True, is_proved=True, file=str(files[0]))

    nightly.prune(tmp_path)

    assert sorted(tmp_path.iterdir()) == [files[0], files[2]]


def test_health_the_dashboard_and_the_doctor_name_each_fault(library, client, settings, tmp_path):
    api = library.api
    Backup.objects.create(file="old", at=timezone.now() - timedelta(days=3))
    (tmp_path / "file").touch()
    settings.QUIRE_BACKUP_DIR, settings.QUIRE_OLD_RATES_DAYS = str(tmp_path / "file"), -1
    settings.QUIRE_EMBEDDED_DATABASE, settings.QUIRE_DATA_DIR = True, tmp_path
    settings.QUIRE_DISK_RESERVE_MB = disk.free(tmp_path) * 2 // 3 // 2**20
    settings.EMAIL_HOST, settings.EMAIL_PORT = "127.0.0.1", free_port()
    nightly.back_up_if_due()

    health = client.get("/admin/health").json()
    assert health["warnings"] == ["diskLow", "backupFailed", "backupOverdue", "oldRates"]
    assert (health["disk"], health["backupAgeSeconds"] // 86400) == ("low", 3)
    page = Staff(api).read("/admin/")
    assert all(
        each in page for each in ("Another is overdue", "did not pass", "out of room", "rates are old")
    )
    with pytest.raises(CommandError, match="Faults found: 5"):
        call_command("doctor", stdout=(report := StringIO()))
    faults = re.findall(r"FAULT +([\w ]+): .*\n +To do: ", report.getvalue())
    assert faults == ["Disk", "Worker", "Mail", "Backup", "Exchange rates"]


def test_the_doctor_counts_what_a_lost_key_has_locked(library, settings):
    connect(library.api, library.vendor["id"], ediFtp={"serverAddress": "127.0.0.1", "password": "secret"})
    _second_factor.enrol(library.api.user.id, secret := pyotp.random_base32(), pyotp.TOTP(secret).now())

    def finding():
        return next(each for each in examine() if each.name == "Secret key")

    assert not finding().advice
    settings.SECRET_KEY = "another"
    assert "Passwords: 1. Second factors: 1." in finding().found


def test_the_doctor_says_when_the_newest_backup_has_gone(db, tmp_path):
    Backup.objects.create(file=str(tmp_path / "gone"))

    assert next(each for each in examine() if each.name == "Backup").found.endswith("is not there now")


def test_a_write_that_finds_the_disk_full_says_so(api):
    with connection.cursor() as cursor:
        cursor.execute("""
            CREATE FUNCTION pg_temp.no_room() RETURNS trigger LANGUAGE plpgsql
            AS 'BEGIN RAISE disk_full; END';
            CREATE TRIGGER no_room BEFORE INSERT ON tags_tag EXECUTE FUNCTION pg_temp.no_room()
        """)

    assert codes(api.post("/tags", {"label": "new"}, status=507)) == ["diskFull"]


def test_old_reference_rates_are_used_with_their_date_and_a_warning(library, settings):
    api, day = library.api, Rates().published.day

    def warnings():
        line = library.line_body()
        line["cost"]["currency"] = "EUR"
        order = library.order_body(line) | {"workflowStatus": "Open"}
        return api.client.post(ORDERS, order, "application/json").get("Quire-Warnings", "")

    assert "oldRates" not in warnings()
    settings.QUIRE_OLD_RATES_DAYS = (timezone.now().date() - day).days - 1
    assert "oldRates" in warnings()
    answer = api.client.get("/finance/exchange-rate?from=EUR&to=USD")
    assert (answer["Quire-Rate-Date"], answer["Quire-Warnings"]) == (day.isoformat(), "oldRates")
    api.post("/finance/exchange-rates", {"from": "EUR", "to": "USD", "exchangeRate": 2})
    assert "oldRates" not in warnings()


def test_failed_jobs_and_refused_events_go_in_the_end(db):
    for days in (80, 500):
        at = timezone.now() - timedelta(days=days)
        Job.objects.create(name=str(days), status="Failed", updated_at=at)
        for refusal in (None, "too large"):
            Event.objects.create(key=f"{days} {refusal}", headers={}, payload={}, at=at, refusal=refusal)

    forget_old_jobs()
    forget_refused_events()

    assert [each.name for each in Job.objects.all()] == ["80"]
    assert {each.key for each in Event.objects.all()} == {"80 None", "80 too large", "500 None"}
