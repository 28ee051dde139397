"""Quire works where pip puts it, away from the checkout."""

import re
import subprocess
import sys
import sysconfig
import tomllib
from importlib.metadata import distribution
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from tests.config.load import Shop
from tests.processes import ROOT, clean_environment
from tests.services import unavailable


def run(*command):
    subprocess.run(command, check=True, env=clean_environment(), timeout=300)


def wheel(folder):
    run(sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", folder, ROOT)
    return next(folder.glob("*.whl"))


def git_url(folder):
    if not (ROOT / ".git").exists():
        unavailable("needs a git checkout")
    return f"git+{ROOT.as_uri()}"


def required(requirements, extras=frozenset()):
    """The distributions that pip would install for these requirements."""
    for each in map(Requirement, requirements):
        if not each.marker or any(each.marker.evaluate({"extra": extra}) for extra in {"", *extras}):
            yield (found := distribution(each.name))
            yield from required(found.requires or (), each.extras)


def declared_dependencies(folder):
    """A folder of links to what Quire asks for, without what only its tests have brought."""
    folder.mkdir()
    wanted = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    distributions = {each.name: each for each in required(wanted)}.values()
    for name in {file.parts[0] for each in distributions for file in each.files} - {".."}:
        (folder / name).symlink_to(Path(sysconfig.get_path("purelib"), name))
    return folder


# A library that exists shows a missing migration too, by being refused as newer.
@pytest.mark.parametrize(("source", "maker"), [(wheel, "make_site"), (git_url, "make_ready_site")])
def test_an_installed_quire_serves_orders_and_the_admin(request, tmp_path, source, maker):
    venv = tmp_path / "venv"
    run(sys.executable, "-m", "venv", "--without-pip", venv)
    # The dependencies are borrowed, which keeps the network out of this. Their own .pth files are not
    # read, so an editable Quire among them stays out of sight.
    packages = Path(sysconfig.get_path("purelib", vars={"base": venv}))
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    options = ("--quiet", "--no-deps", "--no-index", "--no-build-isolation", "--ignore-installed")
    run(venv / "bin/python", "-m", "pip", "install", *options, source(tmp_path))
    (packages / "borrowed.pth").write_text(str(declared_dependencies(tmp_path / "declared")))
    run(venv / "bin/python", "-c", "import kombu.transport.pyamqp, kombu.transport.redis, openpyxl")

    shop = Shop(request.getfixturevalue(maker)(program=[venv / "bin/quire"]).serve())
    shop.place()
    shop.place(later=True)

    assert (packages / "config/settings.py").exists()
    assert len(shop.acknowledged) == 2
    shop.assert_nothing_is_lost()
    for page in ("/admin/login/", "/api-docs"):
        assets = re.findall(r'"(/static/[^"]+)"', shop.api.http.get(page).text)
        assert {shop.api.http.get(each).status_code for each in assets} == {200}
