from decimal import Decimal

from orders.marc_import.profiles import named_profile
from orders.marc_import.services import import_orders
from orders.models import OrderLine
from tests.client import codes
from tests.exchanges.builders import connect, content_of, load_responses, loaded, ordrsp, parsed, send
from tests.finance_bridge.billing import money
from tests.processes import ROOT


def waiting(api):
    return api.rows("/orders/responses", 'decision=="To decide"')


def test_statuses_and_dates_are_noted_and_money_waits_for_staff(library):
    api = library.api
    connect(api, library.vendor["id"])
    noted = library.line_body(vendorDetail={"noteFromVendor": "Rang on Monday"}, cost={"discount": 10})
    lines = library.order(
        noted, library.line_body(), library.line_body(3), library.line_body(), status="Open"
    )["poLines"]
    send(api, lines[0])
    one, two, three, four = (f"RFF+LI:{each['poLineNumber']}" for each in lines)
    answers = ordrsp(
        *("LIN+1+24", "QTY+83:1", "DTM+44:209905:610", "FTX+LIN++NP:8B:28", "PRI+AAB:10", "PRI+AAA:9", one),
        *("LIN+2+2", "FTX+LIN++OP:8B:28", two),
        *("LIN+3+3", "QTY+85:1", "PRI+AAA:8.50", three),
        *("LIN+4+3", "PRI+AAE:99", four),
        *("LIN+5+5", "RFF+LI:ELSEWHERE"),
    )

    records = load_responses(library, answers)

    assert [each.get("decision", each["status"]) for each in records] == [
        "Noted",
        *["To decide"] * 3,
        "rejected",
    ]
    first = library.line(lines[0])
    status = "2026-03-02: Accepted with changes, not yet published, 1 on back order"
    assert first["vendorDetail"]["noteFromVendor"] == f"Rang on Monday\n{status}"
    assert (first["physical"]["expectedReceiptDate"][:10], money(library)[0]) == ("2099-05-01", 59)
    assert [each["status"] for each in load_responses(library, answers)] == [*["skipped"] * 4, "rejected"]

    for each, verb in zip(waiting(api), ("accept", "accept", "decline"), strict=True):
        api.post(f"/orders/responses/{each['id']}/{verb}")
        api.post(f"/orders/responses/{each['id']}/accept", status=409)
    assert library.line(lines[1])["receiptStatus"] == "Cancelled"
    assert (len(library.pieces(lines[2])), money(library)[0]) == (2, 36)
    assert codes(send(api, lines[0], status=422)) == ["nothingToSend"]

    load_responses(
        library, ordrsp("LIN+1+5", one, "LIN+2+3", "PRI+AAE:99", four, number="R2", day="20260309")
    )
    load_responses(library, ordrsp("LIN+1+2", one, number="R0", day="20260301"))
    assert library.line(lines[0])["vendorDetail"]["noteFromVendor"] == "Rang on Monday\n2026-03-09: Accepted"
    assert waiting(api) == []


def test_a_whole_order_can_be_turned_down(library):
    order = library.order(library.line_body(), library.line_body(), status="Open")

    records = load_responses(library, ordrsp(f"RFF+ON:{order['poNumber']}", "UNS+S", function=27))

    assert [each["poLineNumber"] for each in records] == [each["poLineNumber"] for each in order["poLines"]]
    assert [each["cancels"] for each in waiting(library.api)] == [True, True]


def test_a_quote_is_ordered_with_funds_and_locations_by_copy_and_quoted_back(
    demo_library, api, stays_consistent
):
    quote = (ROOT / "samples/quote.edi").read_bytes()

    def load(content, **options):
        [record] = loaded(import_orders, content, profile=named_profile(), **options)
        return record

    assert "There is no location 'ATTIC'" in load(quote.replace(b"ANNEX", b"ATTIC"))["message"]
    assert "It is for 2 copies, and describes 3" in load(quote.replace(b"QTY+1:3", b"QTY+1:2"))["message"]
    assert [load(quote, **each)["status"] for each in ({"dry_run": True}, {}, {})] == [
        "imported",
        "imported",
        "skipped",
    ]

    line = OrderLine.objects.get(title="On the Connexion of the Physical Sciences").as_json()
    held = api.rows("/finance/transactions", f"encumbrance.sourcePoLineId=={line['id']}")
    codes_of = {each["fundId"]: each["code"] for each in line["fundDistribution"]}
    assert {codes_of[each["fromFundId"]]: each["amount"] for each in held} == {"SCI": Decimal(42), "HIST": 21}
    [exchange] = send(api, line)
    segments = parsed(content_of(api, exchange))
    assert ["RFF", ["QLI", "Q7001-1"]] in segments
    places = [each[-1] for each in segments if each[0] == "LOC" or each[1][0] == "11"]
    assert places == [["STACKS", "", "92"], ["11", "2"], ["ANNEX", "", "92"], ["11", "1"]]
