"""Which of FOLIO's modules and interfaces a client finds here."""

import tomllib
from functools import cache
from importlib.metadata import version
from pathlib import Path

from django.conf import settings
from django.http import HttpResponse

from core import jsonio
from core.api import PUBLIC, Call, endpoint
from core.api.routing import all_endpoints
from core.errors import NotFound
from core.jsonio import Json


@cache
def _release() -> str:
    return version("quire-acquisitions")


@cache
def _modules() -> list[Json]:
    paths = {each.path for each in all_endpoints()}
    listed = tomllib.loads((Path(__file__).parents[1] / "modules.toml").read_text())
    # Tools fetch the schemas of the FOLIO release that an id names. For a snapshot they take the newest.
    return [
        {
            "id": f"{module}-{_release()}-SNAPSHOT",
            "name": facts["name"],
            "provides": [
                {"id": interface, "version": number}
                for interface, number, path in map(str.split, facts["provides"].splitlines())
                if path in paths
            ],
        }
        for module, facts in listed.items()
    ]


def _modules_of(call: Call) -> list[Json]:
    if call.path["tenant"] != settings.QUIRE_TENANT:
        raise NotFound(
            "unknownTenant", f"This server does not hold the tenant {call.path['tenant'][:100]!r}."
        )
    return _modules()


def _version(call: Call) -> HttpResponse:
    """Give Quire's version, as text"""
    return HttpResponse(_release(), content_type="text/plain")


@endpoint("GET", "_/proxy/tenants/{tenant}/modules", PUBLIC, parameters={"full": bool})
def modules(call: Call) -> list[Json]:
    """List the FOLIO modules whose place Quire takes, and with `full` their interfaces"""
    return [each if call.flag("full") else jsonio.pick(each, "id") for each in _modules_of(call)]


@endpoint("GET", "entitlements/{tenant}/applications", PUBLIC)
def applications(call: Call) -> Json:
    """List the same modules as one application"""
    described, number = _modules_of(call), _release()
    application = {
        "id": f"quire-{number}",
        "name": "quire",
        "version": number,
        "modules": [jsonio.pick(each, "id") for each in described],
        "moduleDescriptors": described,
        "uiModules": [],
    }
    return {"applicationDescriptors": [application], "totalRecords": 1}


ROUTES = [
    modules,
    applications,
    *(endpoint("GET", path, PUBLIC)(_version) for path in ("_/version", "version")),
]
