"""Things that a test may need from outside. Without one it is skipped, but in CI it fails."""

import os
import shutil

import pytest


def unavailable(reason):
    if os.environ.get("CI") == "true":
        pytest.fail(reason, pytrace=False)
    pytest.skip(reason)


def service_url(name):
    """The address of POSTGRES, REDIS or RABBITMQ. No test goes looking for one that it was not given."""
    variable = f"QUIRE_TEST_{name}_URL"
    return os.environ.get(variable) or unavailable(f"needs an outside service: set {variable}")


def browser_path():
    """The first has no windows to draw, so it is the quickest."""
    names = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
    found = filter(None, map(shutil.which, names))
    return next(found, None) or unavailable("needs a browser: put chromium on the PATH")


def sru_server_path():
    return shutil.which("yaz-ztest") or unavailable("needs an SRU server: put yaz's yaz-ztest on the PATH")
