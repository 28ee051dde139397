"""What clients ask about and Quire does not have. The answer is "none", since a 404 shows as an error."""

from core.api import PUBLIC, Call, Endpoint, endpoint
from core.jsonio import Json


@endpoint("GET", "saml/check", PUBLIC)
def single_sign_on(call: Call) -> Json:
    """Say that there is no logging in by SAML"""
    return {"active": False}


def _no_agreements(call: Call) -> Json | list[Json]:
    """Always empty: Quire keeps no agreements for electronic resources"""
    return {"results": [], "totalRecords": 0, "total": 0, "totalPages": 0} if call.flag("stats") else []


def _former_list(name: str, key: str) -> Endpoint:
    return Endpoint(
        "GET",
        f"organizations-storage/{name}",
        f"organizations-storage.{name}.collection.get",
        lambda call: {key: [], "totalRecords": 0},
        "Always empty: these are inside their organization or contact",
    )


ROUTES = [
    single_sign_on,
    *(
        endpoint("GET", f"erm/{path}", f"erm.{name}.collection.get", parameters={"stats": bool})(
            _no_agreements
        )
        for path, name in (("sas", "agreements"), ("entitlements", "entitlements"))
    ),
    *(_former_list(name, name) for name in ("addresses", "emails", "urls")),
    _former_list("phone-numbers", "phoneNumbers"),
]
