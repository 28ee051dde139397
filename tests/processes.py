"""Real Quire processes on loopback, each with a folder and a port of its own."""

import os
import socket
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import httpx
import psutil
import psycopg

from config.postgres import Cluster
from core.ids import new_id

ROOT = Path(__file__).resolve().parents[1]
PASSWORD = "only for tests"
# For httpx. These servers have no TLS, and loading the authorities' certificates takes longer than a request.
PLAIN = {"trust_env": False, "verify": False}
_prober = httpx.Client(timeout=30, headers={"Connection": "close"}, **PLAIN)
_SETTINGS = ("QUIRE_", "DATABASE_URL", "CELERY_", "KAFKA_", "DJANGO_", "ENV", "PYTHONPATH")
# Without its bytecode cache, each process would spend a second compiling Quire.
_SETTINGS += ("PYTHONDONTWRITEBYTECODE",)


def clean_environment(**settings):
    """This process's environment without any setting that might lead to a real library."""
    return {name: value for name, value in os.environ.items() if not name.startswith(_SETTINGS)} | settings


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def wait_for(condition, what, seconds=240):
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        with suppress(httpx.TransportError, psycopg.OperationalError):
            if found := condition():
                return found
        time.sleep(0.1)
    raise AssertionError(f"Gave up waiting until {what}.")


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


class Server:
    """One `quire serve`."""

    def __init__(self, site, *arguments):
        self.site, self.arguments, self.port = site, arguments, free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.start()

    def start(self):
        with self.site.log.open("a") as log:
            command = [*self.site.program, "serve", "--port", str(self.port), *self.arguments]
            self.process = subprocess.Popen(command, **self.site.options, stdout=log, stderr=log)

    def health(self):
        assert self.process.poll() is None, self.site.log.read_text()
        answer = _prober.get(f"{self.url}/admin/health")
        return answer.json() if answer.status_code == 200 else None

    def log_in(self, password=PASSWORD):
        wait_for(self.health, "the server is healthy")
        client = httpx.Client(base_url=self.url, timeout=60, **PLAIN)
        answer = client.post("/authn/login", json={"username": "admin", "password": password})
        client.headers["X-Okapi-Token"] = answer.raise_for_status().json()["okapiToken"]
        return client

    def descendants(self, named=""):
        found = []
        for process in psutil.Process(self.process.pid).children(recursive=True):
            with suppress(psutil.Error):
                if process.name() != "postgres" and process.name().startswith(named):
                    found.append(process)
        return found

    def kill(self):
        """kill -9, of the supervisor alone."""
        if self.process.poll() is None:
            children = self.descendants()
            self.process.kill()
            self.process.wait()
            wait_for(lambda: not any(map(is_alive, children)), "its children have ended")

    def stop(self):
        self.process.terminate()
        return self.process.wait(60)


class Site:
    """One library, and whatever serves it."""

    def __init__(self, folder, program=(sys.executable, ROOT / "manage.py"), **settings):
        folder.mkdir(exist_ok=True)
        self.folder, self.program, self.servers = folder, program, []
        self.log = folder / "log"
        self.data = folder.resolve() / "the library's data"
        self.cluster = Cluster(self.data)
        # The tenant names the queue, which keeps sites apart on a shared broker.
        self.tenant = f"test_{new_id()[:8]}"
        self.environment = clean_environment(
            QUIRE_DATA_DIR=str(self.data),
            QUIRE_TENANT=self.tenant,
            QUIRE_ADMIN_PASSWORD=PASSWORD,
            QUIRE_EXCHANGE_HOSTS="127.0.0.1",
            QUIRE_OLD_RATES_DAYS="36500",
            QUIRE_WEB_PROCESSES="1",
            QUIRE_WORKER_PROCESSES="2",
        )
        self.environment |= {"TMPDIR": str(folder), **settings}
        self.options = {"env": self.environment, "cwd": folder, "stdin": subprocess.DEVNULL}

    def serve(self, *arguments):
        self.servers.append(Server(self, *arguments))
        return self.servers[-1]

    def run(self, *arguments, status=0):
        done = subprocess.run(
            [*self.program, *arguments], **self.options, capture_output=True, text=True, timeout=180
        )
        assert done.returncode == status, done.stdout + done.stderr
        return done.stdout + done.stderr

    def connect(self):
        if url := self.environment.get("DATABASE_URL"):
            return psycopg.connect(url)
        return psycopg.connect(host=str(self.cluster.sockets), port=5432, user="quire", dbname="quire")

    def query(self, sql, *values):
        with self.connect() as connection:
            return connection.execute(sql, values).fetchall()

    def close(self):
        for server in self.servers:
            server.kill()
        if self.cluster.server():
            self.cluster.stop()  # A killed process may hold its claim on the database a moment longer.
        if self.log.exists():
            print(self.log.read_text()[-6000:])
