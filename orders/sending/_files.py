"""The files that an integration makes of some letters, and their names."""

import re
from collections.abc import Sequence

from django.utils import timezone

from core.locale.models import Locale
from finance_bridge.vendors.models import Organization
from orders.sending import _csv, _edifact
from orders.sending._items import Letter
from orders.sending.models import Integration

_USUAL_NAME = "{kind}_{organizationCode}_{exportJobEndDate}_{reference}"


def reference_of(exchange_id: str) -> str:
    """Fourteen digits, which is the most that UNB takes."""
    return str(10**13 + int(exchange_id.replace("-", ""), 16) % (9 * 10**13))


def files_of(
    letters: Sequence[Letter],
    integration: Integration | None,
    vendor: Organization,
    kind: str,
    reference: str,
) -> dict[str, bytes]:
    """Without an integration, they are for staff to pass on."""
    locale = Locale.current()
    now, edi = timezone.localtime(timezone=locale.zone), integration.edi if integration else {}
    tokens = {
        "kind": kind,
        "organizationCode": vendor.code[:40],
        "integrationName": integration.name[:40] if integration else "",
        "exportJobEndDate": f"{now:%Y-%m-%d_%H%M%S}",
        "reference": reference,
    }
    pattern = edi.get("ediNamingConvention") or _USUAL_NAME
    found = re.fullmatch(r"(.*?)(\.\w{1,5})?", pattern, re.DOTALL)
    assert found is not None
    # No two files may have one name, or the second would take the place of the first.
    stem = found[1] if "{reference}" in found[1][-100:] else f"{found[1]}_{{reference}}"
    stem = re.sub(r"\{(\w+)\}", lambda token: tokens.get(token[1], ""), stem)

    match integration.file_format if integration else "PDF":
        case "EDI":
            edi = vendor.document.get("edi", {}) | edi
            library = _edifact.Party(str(edi.get("libEdiCode") or "LIBRARY"), edi.get("libEdiType", ""))
            other = _edifact.Party(str(edi.get("vendorEdiCode") or vendor.code), edi.get("vendorEdiType", ""))
            return {stem + (found[2] or ".edi"): _edifact.write(letters, library, other, reference, now)}
        case "CSV":
            return {stem + (found[2] or ".csv"): _csv.write(letters)}
    from orders.sending import _pdf

    return {f"{stem}.pdf": _pdf.write(letters, locale, now.date()), f"{stem}.csv": _csv.write(letters)}
