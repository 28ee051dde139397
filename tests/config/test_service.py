import logging
import runpy
import subprocess
import sys
from datetime import timedelta

import pytest
from django.core.exceptions import ImproperlyConfigured
from django.test import Client
from django.utils import timezone

from core.accounts.models import FailedLogin, Login
from core.accounts.tasks import forget_old_logins
from core.jobs.models import Job, Status
from core.jobs.tasks import sweep
from tests.client import Api, codes
from tests.processes import ROOT, clean_environment


def admin_login(client, user, password="secret"):
    return client.post("/admin/login/", {"username": user.username, "password": password})


@pytest.fixture
def staff(api):
    api.user.set_password("secret")
    api.user.save()
    return api.user


def test_health_shows_the_worker_and_the_backlog_without_a_login(db, client):
    assert client.get("/admin/health").json()["worker"] == "down"
    sweep()
    Job.objects.create(name="waiting", created_at=timezone.now() - timedelta(minutes=2))
    Job.objects.create(name="broken", status=Status.FAILED)

    health = client.get("/admin/health").json()

    assert (health["database"], health["worker"]) == ("up", "up")
    assert (health["backlog"]["jobsQueued"], health["backlog"]["jobsFailed"]) == (1, 1)
    assert health["backlog"]["oldestJobSeconds"] >= 120


def test_metrics_need_the_token_or_the_permission_and_count_requests_by_route(api, client, settings):
    api.get(f"/users/{api.user.id}")
    assert client.get("/admin/metrics", headers={"authorization": "Bearer "}).status_code == 401
    Api.with_permissions().get("/admin/metrics", status=403)
    assert "quire_jobs_queued 0.0" in api.get("/admin/metrics")

    settings.QUIRE_METRICS_TOKEN = "scraper"
    assert client.get("/admin/metrics", headers={"authorization": "Bearer other"}).status_code == 401
    text = client.get("/admin/metrics", headers={"authorization": "Bearer scraper"}).text
    assert 'quire_request_seconds_count{method="GET",route="users/{id}",status="200"}' in text


def test_a_request_is_logged_with_its_id_and_nothing_private(api, caplog):
    caplog.set_level(logging.INFO, "config.requests")

    given = api.client.get("/users", {"query": "username==hidden"}, headers={"x-request-id": "from-proxy"})
    made = api.client.get("/users%0Aforged", headers={"x-request-id": "two words"})

    assert given["X-Request-Id"] == caplog.records[0].request_id == "from-proxy"
    assert made["X-Request-Id"] == caplog.records[1].request_id != "two words"
    assert [message.rsplit(" ", 2)[0] for message in caplog.messages] == [
        "GET /users 200",
        "GET /users%0Aforged 404",
    ]


def test_only_named_origins_may_call_from_a_browser(client, settings):
    settings.CORS_ALLOWED_ORIGINS = ["https://staff.example"]

    def ask(origin):
        return client.options("/users", headers={"origin": origin, "access-control-request-method": "POST"})

    assert "x-okapi-token" in ask("https://staff.example")["Access-Control-Allow-Headers"]
    assert "Access-Control-Allow-Origin" not in ask("https://elsewhere.example")


@pytest.mark.parametrize(("behind_proxy", "address"), [(True, "127.0.0.9"), (False, "127.0.0.1")])
def test_a_forwarded_address_is_believed_only_behind_a_proxy(db, client, settings, behind_proxy, address):
    settings.QUIRE_BEHIND_TLS_PROXY = behind_proxy
    forwarded = {"x-forwarded-for": "127.0.0.8, 127.0.0.9"}

    client.post("/authn/login", {"username": "a", "password": "b"}, "application/json", headers=forwarded)

    assert FailedLogin.objects.get().address == address


@pytest.mark.parametrize(
    ("forms", "other"),
    [(["127.0.0.9:{}", "127.0.0.9"], "127.0.0.8:1"), (["[::1]:{}", "[::1]", "::1"], "::2")],
)
def test_logins_are_throttled_by_forwarded_address_whatever_the_port(db, client, settings, forms, other):
    settings.QUIRE_BEHIND_TLS_PROXY = True

    def log_in(address):
        body, headers = {"username": "a", "password": "b"}, {"x-forwarded-for": f"127.0.0.7, {address}"}
        return client.post("/authn/login", body, "application/json", headers=headers).status_code

    assert [log_in(forms[0].format(port)) for port in range(50123, 50128)] == [422] * 5
    assert {log_in(form.format(50200)) for form in forms} == {429}
    assert log_in(other) == 422


def test_on_windows_the_command_says_to_use_wsl():
    pretend = "import sys; sys.platform = 'win32'; sys.modules.update(fcntl=None, pwd=None); import manage"

    done = subprocess.run([sys.executable, "-c", pretend], cwd=ROOT, capture_output=True, text=True)

    [line] = done.stderr.splitlines()
    assert (done.returncode, "WSL" in line) == (1, True)


def test_jit_is_off_without_the_start_up_options_that_poolers_refuse(make_site, outside_database):
    site = make_site(DATABASE_URL=outside_database(), QUIRE_DATABASE_POOL="true")
    show = (
        "from django.db import connection; cursor = connection.cursor(); cursor.execute('SHOW jit');"
        "print(cursor.fetchone(), repr(connection.connection.info.options))"
    )

    assert site.run("shell", "--no-imports", "-c", show).strip() == "('off',) ''"


def test_production_settings_pass_the_deployment_check_and_checking_writes_nothing(tmp_path):
    environment = clean_environment(
        QUIRE_DATA_DIR=str(tmp_path / "data"),
        QUIRE_BEHIND_TLS_PROXY="true",
        QUIRE_SECRET_KEY="0123456789" * 6,
    )
    command = [sys.executable, ROOT / "manage.py", "check", "--deploy", "--fail-level=WARNING"]

    subprocess.run(command, env=environment, check=True)

    assert not list(tmp_path.iterdir())


def test_a_setting_that_cannot_be_read_is_named_in_one_line(make_site):
    [line] = make_site(QUIRE_WEB_PROCESSES="plenty").run("check", status=1).splitlines()

    assert line.startswith("QUIRE_WEB_PROCESSES must be")


def settings_from(monkeypatch, **variables):
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    return runpy.run_path(str(ROOT / "config/settings.py"))


@pytest.mark.parametrize(
    ("variable", "value"),
    [
        ("QUIRE_SEARCH_TIMEOUT", "plenty"),
        ("QUIRE_SEARCH_TIMEOUT", "-1"),
        ("QUIRE_EXCHANGE_TIMEOUT", "0"),
        ("QUIRE_LOG_LEVEL", "plenty"),
        ("QUIRE_REQUIRE_SECOND_FACTOR", "required"),
        ("QUIRE_WORKER_PROCESSES", "0"),
        ("QUIRE_WEB_THREADS", "$MANY"),
        ("DATABASE_URL", "host=127.0.0.1 dbname=quire"),
    ],
)
def test_a_setting_is_never_misread_in_silence(monkeypatch, variable, value):
    with pytest.raises(ImproperlyConfigured, match=f"^{variable} must be"):
        settings_from(monkeypatch, **{variable: value})


def test_settings_are_read_as_they_were_typed(monkeypatch):
    found = settings_from(
        monkeypatch,
        QUIRE_MAIL_PASSWORD="$ecret",
        QUIRE_ALLOWED_HOSTS="a.example.org, b.example.org",
        QUIRE_REQUIRE_SECOND_FACTOR="Yes",
        QUIRE_LOAD_REFERENCE="Off",
    )

    assert found["EMAIL_HOST_PASSWORD"] == "$ecret"
    assert found["ALLOWED_HOSTS"][-2:] == ["a.example.org", "b.example.org"]
    assert (found["QUIRE_REQUIRE_SECOND_FACTOR"], found["QUIRE_LOAD_REFERENCE"]) == (True, False)


def test_the_admin_takes_the_same_login_and_shares_its_throttle(staff, client):
    assert client.get("/", follow=True).redirect_chain[-1][0].startswith("/admin/login/")
    admin_login(client, staff)
    assert client.get("/admin/").status_code == 200
    assert client.get("/users").status_code == 401

    for _ in range(5):
        admin_login(Client(), staff, "guess")
    answer = Client().post(
        "/authn/login", {"username": staff.username, "password": "secret"}, "application/json"
    )
    assert answer.status_code == 429


def test_the_admin_refuses_a_forged_form_and_a_user_without_permissions(api, staff, client):
    assert admin_login(Client(enforce_csrf_checks=True), staff).status_code == 403

    api.edit(f"/perms/users/{staff.grant.id}", permissions=[])
    admin_login(client, staff)
    assert client.get("/admin/").status_code == 302


def test_expired_logins_are_forgotten(api):
    Login.objects.create(user=api.user, expires_at=timezone.now())

    forget_old_logins()

    assert Login.objects.count() == 1
    api.get("/users")


def test_tenant_init_loads_reference_data_but_never_purges(api):
    api.post(
        "/_/tenant", {"module_to": "mod-orders", "parameters": [{"key": "loadReference", "value": "true"}]}
    )

    assert "faculty" in [group["group"] for group in api.rows("/groups")]
    assert codes(api.post("/_/tenant", {"purge": True}, status=422)) == ["purgeNotOffered"]


def test_tenant_init_leaves_no_job(api):
    for method in ("GET", "DELETE"):
        assert codes(api.call(method, f"/_/tenant/{api.user.id}", status=404)) == ["notFound"]
