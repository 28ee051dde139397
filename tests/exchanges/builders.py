"""Vendors' files and connections."""

import io
import warnings

from pydifact.parser import Parser

from core.actors import SYSTEM
from core.files.loading import Load
from core.jobs.models import Job, Status
from orders.invoice_import.services import import_invoices
from orders.responses.loading import import_responses
from tests.core.jobs.builders import run_jobs

CONFIGS = "/data-export-spring/configs"
VENDOR_CODE = "5550100"


def message(kind, *segments, reference="1"):
    return [f"UNH+{reference}+{kind}:D:96A:UN", *segments, f"UNT+{len(segments) + 2}+{reference}"]


def interchange(*messages, sender=VENDOR_CODE):
    envelope = f"UNB+UNOC:3+{sender}:31B+5550001:31B+260302:0900+77"
    segments = [envelope, *(each for own in messages for each in own), f"UNZ+{len(messages)}+77"]
    return ("UNA:+.? '" + "".join(f"{each}'" for each in segments)).encode()


def invoic(number, *segments, kind=380):
    return message("INVOIC", f"BGM+{kind}+{number}+9", "DTM+137:20260302:102", "CUX+2:USD:4", *segments)


def billed(amount, *segments, quantity=1):
    return ["LIN+1", f"QTY+47:{quantity}", f"MOA+203:{amount}", *segments]


def ordrsp(*segments, number="R1", day="20260302", function=4):
    return message("ORDRSP", f"BGM+231+{number}+{function}", f"DTM+137:{day}:102", "CUX+2:USD:9", *segments)


def loaded(loader, content, *, actor=SYSTEM, dry_run=False, again=False, encoding=None, **options):
    """The report's records."""
    results = []
    load = Load(actor, results.extend, dry_run, again, encoding, name="sent.edi")
    loader(io.BytesIO(content.encode() if isinstance(content, str) else content), load, **options)
    return [each.as_json() for each in results]


def load_invoices(library, content, **options):
    return loaded(import_invoices, content, **{"vendor": library.vendor["code"], **options})


def load_responses(library, *messages, **options):
    return loaded(import_responses, interchange(*messages), vendor=library.vendor["code"], **options)


def connect(api, vendor_id, kind="EDIFACT_ORDERS_EXPORT", **settings):
    codes = {"libEdiCode": "5550001", "vendorEdiCode": VENDOR_CODE, "vendorEdiType": "31B/US-SAN"}
    settings = {"vendorId": vendor_id, "configName": "Books", **settings}
    settings["ediConfig"] = codes | settings.get("ediConfig", {})
    return api.post(
        CONFIGS, {"type": kind, "exportTypeSpecificParameters": {"vendorEdiOrdersExportConfig": settings}}
    )


def by_mail(address="orders@example.org", **members):
    return {"transmissionMethod": "Email", "fileFormat": "PDF", "ediEmail": {"emailTo": address, **members}}


def send(api, *lines, status=201, **members):
    body = {"orderIds": [each["purchaseOrderId"] for each in lines], **members}
    answer = api.post("/orders/send", body, status=status)
    return answer.get("exchanges", answer)


def state(api, exchange):
    found = api.get(f"/exchanges/{exchange['id']}")
    return found["status"], found["outcome"]


def content_of(api, exchange, **parameters):
    return api.client.get(f"/exchanges/{exchange['id']}/file", parameters).content


def work():
    """Until no job is left, the ones that jobs queue and the further attempts included."""
    for _ in range(8):
        if not Job.objects.filter(status=Status.QUEUED).exists():
            return
        run_jobs()
    raise AssertionError("Jobs are still queued.")


def parsed(content):
    """By pydifact: each segment as its tag and then its elements."""
    text = content.decode("utf-8" if b"UNOW" in content[:20] else "latin-1")
    with warnings.catch_warnings(action="ignore"):
        return [[each.tag, *each.elements] for each in Parser().parse(text)]


def fill_the_lists(api, vendor_id):
    """Another connection and accounts office for the demo, and two responses."""
    connect(api, vendor_id, "CLAIMS", transmissionMethod="File download")
    group = api.post("/batch-groups", {"name": "Law school"})
    api.post("/batch-voucher/export-configurations", {"batchGroupId": group["id"]})
    answers = ordrsp("LIN+1+5", "RFF+LI:DEMO2-1", "LIN+2+2", "RFF+LI:DEMO2-2")
    loaded(import_responses, interchange(answers), vendor="HARBOR")
