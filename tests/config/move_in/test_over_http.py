"""One Quire moves into another, through a gateway that drops connections and lets tokens expire."""

import subprocess
import threading
from contextlib import closing
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import httpx
import pytest

from config.move_in._kinds import HRIDS, INVENTORY, LOCALE, all_kinds
from core import jsonio
from tests.processes import PASSWORD, wait_for
from tests.sites import with_copy_of

# What FOLIO's documents do not tell, or tell only to the millisecond.
_UNTOLD = (
    "{created_at,updated_at,revised_at,ended_at,committed_at,is_ordered_anew,carried_increase,released_by,"
    "receipt_set_by_hand}"
)


class Gateway(ThreadingHTTPServer):
    def __init__(self, behind):
        super().__init__(("127.0.0.1", 0), _Passing)
        self.behind, self.requests = httpx.Client(base_url=behind, trust_env=False, timeout=60), []
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.half_way, self.killed, self.is_expired = threading.Event(), threading.Event(), False


class _Passing(BaseHTTPRequestHandler):
    def do_GET(self):
        gateway = self.server
        gateway.requests.append((self.command, self.path))
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        if "/po-lines?query=id%3E" in self.path and not gateway.killed.is_set():
            gateway.half_way.set()
            gateway.killed.wait(60)
            return
        if len(gateway.requests) == 20:
            return  # The connection is dropped.
        gateway.is_expired = self.command == "GET" and (gateway.is_expired or len(gateway.requests) == 40)
        headers = {
            key: value
            for key, value in self.headers.items()
            if key.lower() not in ("host", "accept-encoding")
        }
        if gateway.is_expired:
            headers["X-Okapi-Token"] = "expired"
        # A page may be shorter than what was asked for.
        path = self.path.replace("limit=1000", "limit=100")
        answer = gateway.behind.request(self.command, path, content=body, headers=headers)
        self.send_response(answer.status_code)
        for cookie in answer.headers.get_list("Set-Cookie"):
            self.send_header("Set-Cookie", cookie)
        self.send_header("Content-Length", str(len(answer.content)))
        self.end_headers()
        self.wfile.write(answer.content)
        gateway.behind.cookies.clear()

    do_POST = do_PUT = do_DELETE = do_GET

    def log_message(self, *_):
        pass


@pytest.fixture
def source(make_site, demo_folder):
    site = with_copy_of(demo_folder, make_site())
    server = site.serve("--only", "web")
    with closing(server.log_in()) as http:
        invoice_id = http.get("/invoice/invoices").json()["invoices"][0]["id"]
        scan = {
            "documentMetadata": {"name": "scan.pdf", "invoiceId": invoice_id},
            "contents": {"data": "JVBERg=="},
        }
        http.post(f"/invoice/invoices/{invoice_id}/documents", json=scan).raise_for_status()
        numbering = {
            kind: {"prefix": "x", "startNumber": 7000} for kind in ("instances", "holdings", "items")
        }
        http.put(f"/{LOCALE}", json=http.get(f"/{LOCALE}").json() | {"locale": "en-GB"}).raise_for_status()
        http.put(f"/{HRIDS}", json=numbering).raise_for_status()
    with Gateway(server.url) as gateway:
        threading.Thread(target=gateway.serve_forever, daemon=True).start()
        yield site, gateway
        gateway.shutdown()


def rows_of(site):
    """Every column of every record that is moved."""
    tables = {path: kind.model._meta.db_table for path, kind in all_kinds().items()}
    del tables["users"], tables[LOCALE]  # Their routes do not give all that their rows hold.
    with site.connect() as connection:
        return {
            (path, str(id)): row
            for path, table in tables.items()
            for id, row in connection.execute(
                f"SELECT id, to_jsonb(t) - '{_UNTOLD}'::text[] FROM {table} AS t"
            )
        }


def is_within(part, whole):
    """Checking a document fills in defaults."""
    if isinstance(part, dict) and isinstance(whole, dict):
        return all(is_within(value, whole.get(key)) for key, value in part.items())
    if isinstance(part, list) and isinstance(whole, list):
        return len(part) == len(whole) and all(map(is_within, part, whole))
    return part == whole


def test_a_move_that_is_killed_half_way_goes_on_and_ends_with_the_same_library(source, make_ready_site):
    old, gateway = source
    new = make_ready_site(FOLIO_PASSWORD=PASSWORD)
    command = [*new.program, "move_in", gateway.url, "--tenant", old.tenant, "--user", "admin", "--json"]
    with new.cluster.in_use():
        first = subprocess.Popen(command, **new.options)
        try:
            wait_for(lambda: gateway.half_way.is_set() or first.poll() is not None, "it is half way")
        finally:
            first.kill()
            first.wait()
            gateway.killed.set()
        [(lines, pieces)] = new.query(
            "SELECT count(*), (SELECT count(*) FROM receiving_piece) FROM orders_orderline"
        )
        assert (lines > 0, pieces) == (True, 0)
        with closing(old.servers[0].log_in()) as http:
            late = {"name": "Late", "code": "LATE", "status": "Active"}
            late = http.post("/organizations/organizations", json=late).raise_for_status().json()
        asked_before = len(gateway.requests)
        done = subprocess.run(command, **new.options, capture_output=True, timeout=600)
        assert done.returncode == 0, (done.stdout[-3000:], done.stderr)
        there, here = rows_of(old), rows_of(new)
        assert new.query("SELECT document ->> 'locale' FROM locale_locale") == [("en-GB",)]
        assert new.query("SELECT username FROM accounts_user WHERE password !~ '^!'") == [("admin",)]

    report = jsonio.decode(done.stdout)
    assert (report["rejected"], report["faults"]) == (0, [])
    assert report["budgets"]
    assert [each["source"] for each in report["budgets"]] == [each["quire"] for each in report["budgets"]]
    assert all("limit=0" in path for _, path in gateway.requests[asked_before:] if "purchase-orders" in path)
    assert ["organizations and gave" in each for each in report["warnings"] if "counted" in each] == [True]
    del there["organizations-storage/organizations", late["id"]]
    assert {path for method, path in gateway.requests if method != "GET"} == {"/authn/login-with-expiry"}
    assert sum(method == "POST" for method, _ in gateway.requests[:asked_before]) == 2

    assert here.keys() <= there.keys()
    assert {path for path, _ in there.keys() - here.keys()} <= set(INVENTORY)
    differing = {
        (path, column): (value, row[column])
        for (path, id), row in here.items()
        for column, value in there[path, id].items()
        if not is_within(value, row[column])
    }
    assert not differing, str(differing)
