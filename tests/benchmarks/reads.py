"""Reading one line against a bare view."""

import subprocess
import sys
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from statistics import median

import httpx

from tests.benchmarks.library import served
from tests.benchmarks.report import compare, seconds
from tests.processes import ROOT, free_port, wait_for


@contextmanager
def reader(library, port=None):
    """A client that adds as little time of its own as it can."""
    http = library.api.http
    headers = {"X-Okapi-Token": http.headers["X-Okapi-Token"]}
    if session := http.cookies.get("sessionid"):
        headers["Cookie"] = f"sessionid={session}"
    with closing(HTTPConnection("127.0.0.1", port or library.server.port, timeout=120)) as connection:

        def get(url):
            connection.request("GET", url, headers=headers)
            answer = connection.getresponse()
            content = answer.read()
            assert answer.status in (200, 302), content
            return content

        yield get


def medians(rounds, *calls):
    """The calls take turns."""
    taken = [[seconds(*call) for call in calls] for _ in range(rounds)]
    return map(median, zip(*taken, strict=True))


@contextmanager
def _bare_server(library, url):
    port = free_port()
    command = [sys.executable, "-m", "granian", "tests.benchmarks.bare:application", "--interface=wsgi"]
    command += ["--host=127.0.0.1", f"--port={port}", "--no-ws", "--blocking-threads=4", "--log-level=error"]
    settings = {"DJANGO_SETTINGS_MODULE": "config.settings", "QUIRE_DATABASE_POOL": "true"}
    with subprocess.Popen(command, cwd=ROOT, env=library.site.environment | settings) as process:
        try:
            wait_for(lambda: httpx.get(f"http://127.0.0.1:{port}{url}", trust_env=False), "the view answers")
            yield port
        finally:
            process.terminate()


def read_line():
    with served() as library:
        url = f"/orders/order-lines/{library.open_order([library.line()])['poLines'][0]['id']}"
        with _bare_server(library, url) as port, reader(library) as quire, reader(library, port) as bare:
            taken, least = medians(1000, (quire, url), (bare, url))
        compare("Read one line, logged in, units applied", taken, "bare DRF view", least, target=2)
