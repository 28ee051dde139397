"""One machine with nothing installed: `quire serve` and the embedded PostgreSQL."""

import os
import re
import shutil
import stat
import time
from types import SimpleNamespace

import httpx
import pytest
from django.core.exceptions import ImproperlyConfigured
from folioclient import FolioClient

from config.postgres import MAJOR_VERSION, Cluster
from tests.processes import Site, is_alive, wait_for


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    """A first start without a password, and the one that it printed."""
    site = Site(tmp_path_factory.mktemp("served"), QUIRE_ADMIN_PASSWORD="")
    # Loaded at the start, and by a web process. Nothing in the working folder is Quire's to run.
    for name in ("orders", "segno"):
        (site.folder / f"{name}.py").write_text("raise SystemExit('This came from the working folder.')")
    try:
        server = site.serve()
        wait_for(server.health, "the server is healthy")
        yield server, re.search(r"shown only now: (\S+)", site.log.read_text())[1]
    finally:
        site.close()


pytestmark = pytest.mark.xdist_group("served")


def test_only_the_web_port_is_open_and_the_data_is_private(served):
    server, _ = served
    site = server.site
    processes = [*server.descendants(), site.cluster.server()]

    listening = {each.laddr for process in processes for each in process.net_connections() if not each.raddr}
    modes = [
        stat.S_IMODE(path.stat().st_mode)
        for path in (site.data, site.cluster.sockets, site.data / "secret-key")
    ]

    assert listening == {("127.0.0.1", server.port)}
    assert modes == [0o700, 0o700, 0o600]
    assert site.query("SHOW fsync") == [("on",)]


def test_folioclient_works_unchanged(served):
    server, password = served

    with FolioClient(server.url, server.site.tenant, "admin", password) as folio:
        token = folio.access_token
        assert folio.access_token_expires
        assert folio.current_user == folio.folio_get("/users", "users", query="username==admin")[0]["id"]
        for number in range(25):
            folio.folio_post("/tags", {"label": f"paged {number}"})
        assert (
            len(list(folio.folio_get_all("/tags", "tags", query='label=="paged*" sortBy id', limit=10))) == 25
        )

    assert (
        httpx.get(f"{server.url}/users", headers={"X-Okapi-Token": token}, trust_env=False).status_code == 401
    )
    log = server.site.log.read_text()
    assert token not in log
    assert log.count(password) == 1


def test_a_body_of_unstated_length_is_read_up_to_the_limit(served):
    server, password = served
    client = server.log_in(password)
    client.headers["Content-Type"] = "application/json"

    assert client.post("/tags", content=iter([b'{"label":', b'"chunked"}'])).json()["label"] == "chunked"
    assert client.post("/tags", content=iter([b" " * 2**25, b"{}"])).status_code == 413


def test_requests_are_counted_across_processes_and_share_connections(served):
    server, password = served
    client = server.log_in(password)
    sessions = "SELECT sessions FROM pg_stat_database WHERE datname = 'quire'"
    [(before,)] = server.site.query(sessions)

    for _ in range(40):
        client.get("/groups")

    assert 'count{method="GET",route="groups",status="200"} 40.0' in client.get("/admin/metrics").text
    assert server.site.query(sessions)[0][0] - before < 30


def test_a_second_server_refuses_a_port_that_is_taken(served):
    server, _ = served

    assert "Choose another --port" in server.site.run("serve", "--port", str(server.port), status=1)
    assert server.health()


def test_a_page_imports_nothing_from_the_working_folder(served):
    server, password = served
    with httpx.Client(base_url=server.url, trust_env=False, timeout=60) as browser:

        def send(path, **values):
            return browser.post(path, data={"csrfmiddlewaretoken": browser.cookies["csrftoken"], **values})

        browser.get("/admin/login/")
        send("/admin/login/", username="admin", password=password)

        assert "QR code" in send("/admin/sign-in/", do="begin").text


def test_another_user_or_another_path_does_not_disturb_the_running_database(served, monkeypatch):
    server, _ = served
    site, running = server.site, server.site.cluster.server()
    (other_path := site.folder / "mounted again").symlink_to(site.data)

    with pytest.raises(ImproperlyConfigured, match="under another path"), Cluster(other_path).in_use():
        pass
    with monkeypatch.context() as patch:
        patch.setattr(os, "geteuid", lambda: os.getuid() + 1)
        with pytest.raises(ImproperlyConfigured, match="sudo -u"), Cluster(site.data).in_use():
            pass

    shutil.rmtree(Cluster(other_path).runtime)
    assert site.cluster.server() == running


def test_a_database_that_cannot_start_on_a_full_disk_says_so(make_site, monkeypatch):
    cluster = make_site().cluster
    cluster.data.mkdir(parents=True)
    (cluster.data / "PG_VERSION").write_text(MAJOR_VERSION)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=0))
    monkeypatch.setattr(time, "sleep", lambda _: None)

    with pytest.raises(ImproperlyConfigured, match="is full: 0 MB are free"), cluster.in_use():
        pass


def test_sigterm_stops_everything_and_commands_still_work(make_ready_site):
    site = make_ready_site()
    server = site.serve()
    server.log_in().post("/users", json={"username": "clerk"}).raise_for_status()
    processes = [*server.descendants(), site.cluster.server()]

    assert server.stop() == 0

    wait_for(lambda: not any(map(is_alive, processes)), "every process has ended")
    assert "Password of clerk" in site.run("reset_password", "clerk")
    assert site.cluster.server() is None


@pytest.mark.parametrize("part", ["web", "beat"])
def test_a_part_that_dies_is_replaced_and_leaves_nothing_behind(served, part):
    server, _ = served
    leader = next(each for each in server.descendants(f"quire-{part}") if each.ppid() == server.process.pid)
    group = [leader, *leader.children(recursive=True)]

    leader.kill()

    wait_for(lambda: not any(map(is_alive, group)), "its processes have ended")
    wait_for(lambda: set(server.descendants(f"quire-{part}")) - set(group), "it is back")
    assert wait_for(server.health, "the server is healthy")


def test_the_database_comes_back_after_its_socket_is_cleared_away(served):
    server, _ = served
    earlier = server.site.cluster.server()

    shutil.rmtree(server.site.cluster.runtime)

    wait_for(lambda: not is_alive(earlier), "the server that nobody can reach has stopped")
    assert wait_for(server.health, "the server is healthy")


def test_a_mistyped_data_folder_neither_verifies_nor_gives_a_backup(make_site):
    site = make_site()

    assert "no library here" in site.run("verify", status=2)
    assert "no library here" in site.run("backup", site.folder / "empty", status=1)
    assert not (site.folder / "empty").exists()


def test_a_data_folder_of_another_major_version_is_refused_with_the_upgrade_steps(make_site):
    site = make_site()
    site.cluster.data.mkdir(parents=True)
    (site.cluster.data / "PG_VERSION").write_text("17\n")

    printed = site.run("showmigrations", status=1)

    assert "made by PostgreSQL 17" in printed
    assert "quire backup FILE" in printed
    assert [path.name for path in site.cluster.data.iterdir()] == ["PG_VERSION"]
