"""An upgrade happens whole or not at all, can be gone back on, and shuts older versions out."""

import stat
import subprocess

import pytest
from django.core.management import CommandError, call_command
from django.db import connection
from django.db.migrations.recorder import MigrationRecorder

from config import backups
from config.library import prepare
from config.postgres import installation
from tests import released
from tests.config.test_backup import contents

# Fails the upgrade late, when other migrations have already changed tables and rows.
OBSTACLE = "ALTER TABLE django_migrations ADD CONSTRAINT obstacle CHECK (name <> '0006_recover_facts')"


def execute(site, sql):
    with site.connect() as database:
        database.execute(sql)


def test_a_released_library_is_backed_up_migrated_whole_and_then_closed_to_older_versions(make_site):
    site = make_site()
    old, folder = released.backup("faulty", site.folder), site.data / "backups"
    with site.cluster.in_use():
        load = [installation() / "bin/pg_restore", "--no-owner", "-1", "-U", "quire", "-d", "quire", old]
        subprocess.run([*load, "-h", site.cluster.sockets, "-p", "5432"], check=True)
        execute(site, OBSTACLE)
        before = contents(site)

        folder.write_text("in the way")
        assert "cannot be backed up" in site.run("migrate", status=1)
        folder.unlink()
        folder.mkdir()
        earlier = [f"before-migration-200{year}0101T000000Z.dump" for year in range(3)]
        for name in (*earlier, "mine.dump"):
            (folder / name).touch()

        printed = site.run("verify", status=1)
        assert "orders.0006_recover_facts failed" in printed
        assert "Traceback" not in printed
        assert contents(site) == before
        assert {each.name for each in folder.iterdir()} == {*earlier, "before-migration.dump", "mine.dump"}

        execute(site, "ALTER TABLE django_migrations DROP CONSTRAINT obstacle")
        printed = site.run("migrate")
        *kept, made, mine = sorted(folder.iterdir())
        assert [each.name for each in (*kept, mine)] == [*earlier[1:], "mine.dump"]
        assert str(made) in printed
        assert stat.S_IMODE(made.stat().st_mode) == 0o600
        applied = set(site.query("SELECT app, name FROM django_migrations"))
        assert set() < set(backups.applied_migrations(made)) == set(backups.applied_migrations(old)) < applied

        execute(site, "INSERT INTO django_migrations VALUES (9999, 'future', '0001_initial', now())")
        for command in (["migrate"], ["clearsessions"], ["serve", "--only", "beat"]):
            assert "from a newer Quire" in site.run(*command, status=1)


def test_preparing_names_the_migration_of_a_newer_quire(db):
    MigrationRecorder(connection).record_applied("orders", "9999_future")

    with pytest.raises(CommandError, match=r"newer Quire.*\(orders\.9999_future\)"):
        prepare(announce=print)


def test_a_backup_from_a_newer_quire_is_refused_before_it_replaces_anything(db, tmp_path, monkeypatch):
    other, file = connection.copy(), tmp_path / "newer"
    with other.cursor() as cursor:  # What a backup is to see must be committed.
        cursor.execute("INSERT INTO django_migrations VALUES (9999, 'future', '0001_initial', now())")
        try:
            backups.back_up(file)
        finally:
            cursor.execute("DELETE FROM django_migrations WHERE id = 9999")
    other.close()
    monkeypatch.setattr(backups, "restore", lambda _: pytest.fail("The library was replaced."))

    with pytest.raises(CommandError, match=r"newer is from a newer Quire.*future\.0001_initial"):
        call_command("restore", file, overwrite=True)
