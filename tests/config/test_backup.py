import stat

import pytest

from tests.config.load import ORDERS, Remote, Shop, assert_orders_are_whole

# What changes merely because Quire is running, or is backed up.
RESTLESS = ("accounts_login", "config_backup", "jobs_sweep")


def contents(site):
    tables = [name for (name,) in site.query("SELECT tablename FROM pg_tables WHERE schemaname = 'public'")]
    with site.connect() as connection:
        return {
            table: sorted(connection.execute(f'SELECT each::text FROM "{table}" AS each'))
            for table in tables
            if table not in RESTLESS
        }


@pytest.fixture(scope="module")
def backed_up(module_site):
    """A library, the orders that it had before a backup under load, that backup, and a later one."""
    shop = Shop(module_site.serve())
    file, later = module_site.folder / "library backup", module_site.folder / "later"
    with shop.under_load():
        before = {order["id"] for order in shop.api.rows(ORDERS)}
        module_site.run("backup", file)
        shop.wait_for_more()
    shop.assert_nothing_is_lost()
    module_site.run("backup", later)
    return shop, before, file, later


@pytest.mark.xdist_group("backups")
@pytest.mark.parametrize("target", ["embedded", "outside"])
def test_a_backup_taken_under_load_restores_to_the_same_records(
    backed_up, make_site, request, tmp_path, target
):
    database = {"DATABASE_URL": request.getfixturevalue("outside_database")()} if target == "outside" else {}
    (shop, before, file, later), copy = backed_up, make_site(**database)

    copy.run("restore", file)
    restored = Remote(copy.serve("--only", "web"))

    kept = assert_orders_are_whole(copy, restored)
    assert before <= kept < shop.acknowledged
    assert all(restored.get(f"{ORDERS}/{each}") == shop.api.get(f"{ORDERS}/{each}") for each in kept)
    assert stat.S_IMODE(file.stat().st_mode) == 0o600

    # A library is replaced only when asked, and only by a whole backup.
    damaged, present = tmp_path / "damaged", contents(copy)
    damaged.write_bytes(later.read_bytes()[:-2000])
    assert "--overwrite" in copy.run("restore", later, status=1)
    assert "Nothing was changed" in copy.run("restore", "--overwrite", damaged, status=1)
    assert contents(copy) == present
    copy.run("restore", "--overwrite", later)
    assert contents(copy) == contents(shop.site)
