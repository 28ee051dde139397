from datetime import timedelta

from django.utils import timezone

from core.actors import ROLES
from core.exchanges.tasks import run_schedules
from core.staff import admin_url
from orders.models import PurchaseOrder
from orders.sending.models import Integration
from tests.client import Api, codes
from tests.exchanges.builders import CONFIGS, by_mail, connect, content_of, parsed, send, work
from tests.orders.builders import isbn, queries_of

JOBS = "/data-export-spring/jobs"


def told(api, exchange):
    """The type of message, BGM's function, and each line's action and number."""
    segments = parsed(content_of(api, exchange))
    actions = [(each[2:3] or [""])[0] for each in segments if each[0] == "LIN"]
    numbers = [each[1][1] for each in segments if each[0] == "RFF" and each[1][0] == "LI"]
    return segments[2][2][0], segments[3][3], list(zip(actions, numbers, strict=True))


def test_an_order_goes_once_and_then_only_its_changes_cancellations_and_copies(library, staff):
    api = library.api
    connect(api, library.vendor["id"])
    order = library.order(
        library.line_body(details=isbn("0-306-40615-2")), library.line_body(), status="Open"
    )
    first, second = order["poLines"]
    one, two = first["poLineNumber"], second["poLineNumber"]

    [exchange] = send(api, first)
    assert told(api, exchange) == ("ORDERS", "9", [("", one), ("", two)])
    assert ["LIN", "1", "", ["9780306406157", "EN"]] in parsed(content_of(api, exchange))
    assert "lastEDIExportDate" in library.line(first)
    api.put(f"/orders/order-lines/{first['id']}", {**first, "metadata": None})
    assert codes(send(api, first, status=422)) == ["nothingToSend"]

    library.edit_line(first, cost=first["cost"] | {"listUnitPrice": 12})
    library.edit_line(second, receiptStatus="Cancelled")
    page = staff.read(admin_url(PurchaseOrder, "change", order["id"]))
    assert f"{one} Changed since it was sent: price" in page
    assert f"{two} Cancelled since it was sent" in page
    assert [told(api, each) for each in send(api, first)] == [
        ("ORDCHG", "9", [("3", one)]),
        ("ORDCHG", "9", [("2", two)]),
    ]
    assert [told(api, each) for each in send(api, first, again=True)] == [("ORDERS", "7", [("", one)])]

    library.move(order, "Pending")
    api.delete(f"/orders/order-lines/{first['id']}")
    assert [told(api, each) for each in send(api, first)] == [("ORDCHG", "9", [("2", one)])]


def test_a_run_takes_the_lines_that_folio_would_by_account_and_method(library):
    api, vendor_id = library.api, library.vendor["id"]
    usual = connect(api, vendor_id, configName="Rest", isDefaultConfig=True)
    special = connect(
        api,
        vendor_id,
        ediConfig={"accountNoList": ["77"], "ediNamingConvention": "../{organizationCode}.epo"},
    )

    def line(account, **members):
        return library.line_body(
            **{"automaticExport": True, "vendorDetail": {"vendorAccount": account}, **members}
        )

    left_out = [line("77", automaticExport=False), line("77", lastEDIExportDate="2026-01-01")]
    lines = library.order(line("77"), line("12"), *left_out, status="Open")["poLines"]
    library.order(line("77"), status="Open", manualPo=True)
    library.order(line("77"))

    jobs = [
        api.post(JOBS, {key: each[key] for key in ("type", "exportTypeSpecificParameters")})
        for each in (special, usual, usual)
    ]

    assert [each["status"] for each in jobs] == ["SUCCESSFUL", "SUCCESSFUL", "FAILED"]
    assert [told(api, each)[2] for each in jobs[:2]] == [[("", each["poLineNumber"])] for each in lines[:2]]
    [name] = jobs[0]["fileNames"]
    assert (name[:10], name[-4:]) == (f"{library.vendor['code']}_", ".epo")
    assert api.get(f"{JOBS}/{jobs[0]['id']}/download").startswith("UNA")
    history = api.rows("/orders/export-history")
    assert [each["exportedPoLineIds"] for each in history] == [[each["id"]] for each in lines[:2]]
    assert api.get(f"/orders/export-history/{history[0]['id']}/file").startswith("UNA")
    assert len(api.rows(CONFIGS, f"configName==EDIFACT_ORDERS_EXPORT_{vendor_id}*")) == 2
    by_vendor = f'jsonb.exportTypeSpecificParameters.vendorEdiOrdersExportConfig.vendorId=="{vendor_id}"'
    assert len(api.rows(JOBS, f'type=="EDIFACT_ORDERS_EXPORT" and {by_vendor} and status==FAILED')) == 1


def test_a_schedule_sends_new_purchases_and_their_cancellations_once(library):
    api, before = library.api, library.open_line()
    timing = {
        "enableScheduledExport": True,
        "allNewPurchases": True,
        "scheduleParameters": {"schedulePeriod": "DAY"},
    }
    connect(api, library.vendor["id"], ediSchedule=timing)
    line, _ = library.open_line(), library.open_line(acquisitionMethod="Gift")

    def a_day_later():
        yesterday = timezone.now() - timedelta(days=1)
        Integration.objects.update(updated_at=yesterday, ran_at=yesterday)
        run_schedules()
        run_schedules()
        work()
        return [told(api, each)[2] for each in api.rows("/exchanges")]

    assert a_day_later() == a_day_later() == [[("", line["poLineNumber"])]]
    for each in (before, line):
        library.move(each, "Closed", changes={"closeReason": {"reason": "Cancelled"}})
    assert a_day_later()[1:] == a_day_later()[1:] == [[("2", line["poLineNumber"])]]


def test_a_claim_goes_the_way_of_the_account_s_orders_with_its_issue(library):
    api, line = library.api, library.open_line(checkinItems=True)
    connect(api, library.vendor["id"])
    issue = {"enumeration": "v.3:no.1", "chronology": "2026:Jan.", "receivingStatus": "Late"}
    pieces = [library.add_piece(line, **issue)["id"] for _ in range(2)]

    api.post(
        "/pieces/claim", {"claimingPieceIds": pieces, "claimingInterval": 30, "externalNote": "Second claim"}
    )

    [exchange] = api.rows("/exchanges")
    segments = parsed(content_of(api, exchange))
    assert told(api, exchange) == ("OSTENQ", "9", [("", line["poLineNumber"])])
    assert ["IMD", "L", "080", ["", "", "", "v.3:no.1, 2026:Jan."]] in segments
    assert ["QTY", ["21", "2"]] in segments
    assert ["FTX", "LIN", "", "", "Second claim"] in segments


def test_no_text_breaks_out_of_a_header_a_command_or_a_cell(library, smtp, staff):
    api = library.api
    for bad in (
        {"ediFtp": {"serverAddress": "127.0.0.1", "orderDirectory": "in\r\nDELE a"}},
        by_mail("a@example.org\nBcc: b@example.org"),
    ):
        settings = {"vendorId": library.vendor["id"], "configName": "X", **bad}
        api.post(
            CONFIGS,
            {"type": "CLAIMS", "exportTypeSpecificParameters": {"vendorEdiOrdersExportConfig": settings}},
            status=422,
        )
    api.edit(f"/organizations/organizations/{library.vendor['id']}", code='x"\r\nBcc: b@example.org')
    connect(api, library.vendor["id"], **by_mail() | {"fileFormat": "CSV"})

    send(api, library.open_line(titleOrPackage="=1+1"))
    work()

    [attachment] = smtp.messages[0].iter_attachments()
    assert (smtp.recipients, smtp.messages[0]["Bcc"]) == ([["orders@example.org"]], None)
    assert attachment.get_filename().startswith("orders_x_Bcc_b_example.org_")
    assert b",'=1+1," in attachment.get_content()


def test_a_file_is_for_those_who_may_see_all_that_it_tells_of(library):
    api, clerk = library.api, Api.with_permissions(ROLES["Order clerk"])
    connect(api, library.vendor["id"])
    unit = library.add_unit(api, protectRead=True)
    [hidden] = library.order(library.line_body(), status="Open", acqUnitIds=[unit])["poLines"]
    send(clerk, hidden, status=403)
    send(Api.with_permissions(ROLES["Receiver"]), plain := library.open_line(), status=403)

    [secret], [seen] = send(api, hidden), send(clerk, plain)

    assert [each["id"] for path in ("/exchanges", JOBS) for each in clerk.rows(path)] == [seen["id"]] * 2
    for path in (f"/exchanges/{secret['id']}/file", f"{JOBS}/{secret['id']}/download"):
        clerk.get(path, status=403)
    clerk.post(f"/exchanges/{secret['id']}/resend", status=403)
    clerk.post(CONFIGS, api.rows(CONFIGS)[0], status=403)


def test_sending_takes_as_many_queries_for_many_lines_as_for_few(library):
    connect(library.api, library.vendor["id"])
    orders = [library.order(*[library.line_body()] * count, status="Open") for count in (2, 8)]

    few, many = (queries_of(lambda order=each: send(library.api, *order["poLines"])) for each in orders)

    assert few == many
