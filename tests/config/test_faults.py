"""Real processes are killed under load, with an order half-written."""

from contextlib import suppress

import psutil
import pytest
import redis
from kombu import Connection, Exchange, Queue

from tests.config.load import Shop
from tests.processes import free_port, wait_for
from tests.services import service_url


def kill_all(processes):
    assert processes
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.kill()


def kill_server(server):
    server.kill()
    server.start()


def kill_worker(server):
    kill_all(server.descendants("quire-worker"))


def kill_postgresql(server):
    server.site.cluster.server().kill()


def kill_everything(server):
    postgresql = server.site.cluster.server()
    backends = postgresql.children()
    server.kill()
    kill_all([postgresql, *backends])
    server.start()


def assert_run_again(shop, job_ids):
    assert all(shop.api.get(f"/jobs/{job_id}")["attempts"] > 1 for job_id in job_ids)


@pytest.fixture(scope="module")
def served(module_site):
    server = module_site.serve()
    return server, Shop(server)


@pytest.mark.xdist_group("kills")
@pytest.mark.parametrize("kill", [kill_server, kill_worker, kill_postgresql, kill_everything])
def test_kill_9_loses_no_order_and_needs_no_repair(served, kill):
    server, shop = served

    with shop.under_load():
        with shop.job_in_mid_transaction() as interrupted:
            kill(server)
        shop.wait_for_more()

    shop.assert_nothing_is_lost()
    assert_run_again(shop, interrupted)


@pytest.fixture(params=["REDIS", "RABBITMQ"])
def shared_site(request, outside_database, make_site):
    broker = service_url(request.param)
    site = make_site(
        DATABASE_URL=outside_database(), CELERY_BROKER_URL=broker, QUIRE_SECRET_KEY="shared " * 9
    )
    yield site
    site.close()
    queue = f"quire_{site.tenant}"
    if request.param == "REDIS":
        redis.from_url(broker).delete(queue, f"_kombu.binding.{queue}")
    else:
        with Connection(broker) as connection:
            Queue(queue)(connection).delete()
            Exchange(queue)(connection).delete()


def test_two_web_servers_and_two_workers_share_an_outside_database_and_broker(shared_site):
    # All four start at once on the empty database, so they also race to migrate it.
    webs = [shared_site.serve("--only", "web") for _ in range(2)]
    workers = [shared_site.serve("--only", "worker", "--only", "beat") for _ in range(2)]
    shop = Shop(webs[0])
    wait_for(webs[1].health, "the second web server is healthy")

    with shop.under_load([web.url for web in webs]):
        with shop.job_in_mid_transaction() as interrupted:
            for worker in workers:
                kill_worker(worker)
        shop.wait_for_more()

    shop.assert_nothing_is_lost()
    assert_run_again(shop, interrupted)
    assert not shared_site.data.exists()


@pytest.mark.parametrize("scheme", ["redis", "amqp"])
def test_a_job_is_accepted_while_the_broker_is_away_and_runs_once_there_is_one(make_ready_site, scheme):
    site = make_ready_site(CELERY_BROKER_URL=f"{scheme}://127.0.0.1:{free_port()}")
    shop = Shop(site.serve("--only", "web"))
    assert shop.place(later=True)["status"] == "Queued"

    del site.environment["CELERY_BROKER_URL"]
    site.serve("--only", "worker", "--only", "beat")

    shop.assert_nothing_is_lost()
