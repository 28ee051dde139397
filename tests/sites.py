"""Fixtures for tests that run real Quire processes. A first start takes long, so most begin from a copy."""

import fcntl
import os
import subprocess
from contextlib import contextmanager

import pytest

from tests.processes import PASSWORD, Site, wait_for
from tests.services import browser_path

__all__ = ["demo_desk", "demo_folder", "make_ready_site", "make_site", "module_site", "new_library"]


def _started_once(tmp_path_factory, name, *arguments, copy_of=None):
    """The data folder that a first start leaves. The processes of one run share it."""
    base = tmp_path_factory.getbasetemp()
    folder = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / name
    site, done = Site(folder), folder / "done"
    with (folder / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not done.exists():
            try:
                if copy_of:
                    with_copy_of(copy_of, site)
                server = site.serve("--only", "web", *arguments)
                wait_for(server.health, "the server is healthy")
                server.stop()
            finally:
                site.close()
            done.touch()
    return site.data


@pytest.fixture(scope="session")
def new_library(tmp_path_factory):
    return _started_once(tmp_path_factory, "new-library")


@pytest.fixture(scope="session")
def demo_folder(tmp_path_factory, new_library):
    return _started_once(tmp_path_factory, "demo-library", "--demo", copy_of=new_library)


def with_copy_of(data, site):
    subprocess.run(["cp", "--archive", data, site.data], check=True)
    return site


@pytest.fixture
def make_site(tmp_path):
    sites = []

    def make(**settings):
        sites.append(Site(tmp_path / f"site{len(sites)}", **settings))
        return sites[-1]

    yield make
    for site in sites:
        site.close()


@pytest.fixture
def make_ready_site(make_site, new_library):
    """Spares initdb and the migrations to a test that is not about a first start."""
    return lambda **settings: with_copy_of(new_library, make_site(**settings))


@pytest.fixture(scope="module")
def module_site(new_library, tmp_path_factory):
    """One for a module's tests, which should be in one `xdist_group`."""
    site = with_copy_of(new_library, Site(tmp_path_factory.mktemp("site")))
    yield site
    site.close()


@contextmanager
def browsed(data, folder, *arguments, **settings):
    """Serve a copy of a library. Yields its server, and a function that opens a window and logs in."""
    from playwright.sync_api import sync_playwright

    from tests.staff.test_browser import Desk

    path, site = browser_path(), with_copy_of(data, Site(folder, **settings))
    try:
        server = site.serve(*arguments)
        wait_for(server.health, "the server is healthy")
        with sync_playwright() as playwright:
            # Chromium's sandbox does not start for root, and it only ever loads this server's pages.
            browser = playwright.chromium.launch(executable_path=path, chromium_sandbox=False)
            yield (
                server,
                lambda username="admin", password=PASSWORD: Desk(browser, server.url, username, password),
            )
            browser.close()
    finally:
        site.close()


@pytest.fixture(scope="module")
def demo_desk(demo_folder, tmp_path_factory):
    """The administrator of the whole demo, in a browser."""
    with browsed(demo_folder, tmp_path_factory.mktemp("demo")) as (_, log_in):
        yield log_in()
