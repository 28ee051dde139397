"""A library goes from a release's archive to a server that demands TLS, and from there to another."""

import os
import pwd
import shutil
import subprocess
import tempfile
import zipfile
from pathlib import Path

import psycopg
import pytest
from django.core.management import CommandError

from config import backups
from tests import released
from tests.processes import free_port
from tests.services import unavailable

RESTLESS = ("config_backup",)
SEQUENCES = """
    SELECT sequencename, start_value, last_value FROM pg_sequences WHERE schemaname = current_schema()
    AND sequencename <> 'config_backup_id_seq' ORDER BY 1
"""
ELSEWHERE = """
    CREATE ROLE librarian LOGIN; ALTER DATABASE postgres OWNER TO librarian;
    CREATE SCHEMA AUTHORIZATION librarian; CREATE SCHEMA campus AUTHORIZATION librarian;
    SET ROLE librarian;
    CREATE TABLE campus.rooms AS SELECT 1 AS number; CREATE TABLE public.doors AS SELECT 2 AS number;
"""


@pytest.fixture
def strict_server():
    """The system's PostgreSQL, with TLS only. Quire's role has a schema of its own, beside two others."""
    found = sorted(Path("/usr/lib/postgresql").glob("*/bin"))
    if not (found and shutil.which("openssl")):
        unavailable("needs Debian's postgresql and openssl")
    with tempfile.TemporaryDirectory(dir="/tmp") as name:
        folder, port, identity = Path(name), free_port(), {}
        if os.geteuid() == 0:
            nobody = pwd.getpwnam("nobody")
            os.chown(folder, nobody.pw_uid, nobody.pw_gid)
            identity = {"user": nobody.pw_uid, "group": nobody.pw_gid}

        def run(program, arguments):
            subprocess.run([program, *arguments.split()], cwd=folder, check=True, timeout=120, **identity)

        run(found[0] / "initdb", "-D data -U postgres -E UTF8 --locale=C --no-sync --auth=trust")
        run(
            "openssl",
            "req -x509 -newkey ed25519 -nodes -subj /CN=test -keyout data/server.key -out data/server.crt",
        )
        (folder / "data/pg_hba.conf").write_text("hostssl all all 127.0.0.1/32 trust\n")
        (folder / "data/postgresql.auto.conf").write_text(
            f"ssl=on\nfsync=off\nport={port}\nlisten_addresses='127.0.0.1'\nunix_socket_directories=''\n"
        )
        run(found[0] / "pg_ctl", "-D data -l log start")
        try:
            with psycopg.connect(f"postgres://postgres@127.0.0.1:{port}/postgres") as database:
                database.execute(ELSEWHERE)
            yield f"postgres://librarian@127.0.0.1:{port}/postgres?sslmode=require"
        finally:
            run(found[0] / "pg_ctl", "-D data -m immediate stop")


def stored(site):
    with site.connect() as database:
        database.execute("SET TimeZone = UTC; SET DateStyle = ISO")
        tables = database.execute("SELECT tablename FROM pg_tables WHERE schemaname = current_schema()")
        rows = {
            name: sorted(database.execute(f'SELECT each::text FROM "{name}" AS each'))
            for (name,) in tables.fetchall()
            if name not in RESTLESS
        }
        return rows | {"sequences": database.execute(SEQUENCES).fetchall()}


def test_a_library_moves_to_an_older_server_with_tls_and_other_schemas_and_back(strict_server, make_site):
    outside = make_site(DATABASE_URL=strict_server)
    embedded = make_site()
    file = outside.folder / "library"
    released.restore("sound", outside)
    assert outside.query("SELECT last_value FROM librarian.orders_po_number") == [(10002,)]
    with outside.connect() as database:
        database.execute("ALTER SEQUENCE invoices_voucher_number START WITH 700 RESTART")
        database.execute("CREATE TABLE jottings AS SELECT 1 AS number")

    outside.run("backup", file)

    before = stored(outside)
    del before["jottings"]
    assert outside.query("SELECT * FROM campus.rooms, public.doors") == [(1, 2)]
    with embedded.cluster.in_use():
        assert "were left out: jottings." in embedded.run("restore", file)
        assert stored(embedded) == before
        assert embedded.query("SELECT nextval('invoices_voucher_number')") == [(700,)]
        with pytest.raises(psycopg.Error, match="only grows"):
            embedded.query("DELETE FROM audit_auditevent")


def test_what_is_not_a_whole_backup_is_refused_with_the_cause(db, tmp_path):
    good, bad = tmp_path / "good", tmp_path / "bad"
    backups.back_up(good)
    with zipfile.ZipFile(good) as archive:
        inside = archive.getinfo("tables/auth_permission").header_offset + 200
    with zipfile.ZipFile(tmp_path / "other", "w") as archive:
        archive.writestr("letter.txt", "Dear vendor")
    whole = good.read_bytes()

    for content, cause in [
        (b"", "not a backup"),
        ((tmp_path / "other").read_bytes(), "not a backup"),
        (whole[:-100], "damaged"),
        (whole[:inside] + bytes(8) + whole[inside + 8 :], "damaged"),
    ]:
        bad.write_bytes(content)
        with pytest.raises(CommandError, match=f"{cause}.*Nothing was changed"):
            backups.restore(bad)
    with pytest.raises(CommandError, match="cannot be read: No such file"):
        backups.restore(tmp_path / "absent")


def test_a_backup_replaces_nothing_but_a_file(db, tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")

    for target in (pipe, tmp_path):
        with pytest.raises(CommandError, match="is not a file"):
            backups.back_up(target)
    assert pipe.is_fifo()
