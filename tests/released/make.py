"""Make a library with Quire 0.1.0, and write its backup and its answers beside this file.

Run it in a checkout of that version, whose code and test builders it imports:

    PYTHONPATH=. .venv/bin/quire shell -c "import runpy; runpy.run_path('PATH/make.py')['make']('sound')"

with an empty QUIRE_DATA_DIR, and QUIRE_ADMIN_PASSWORD="only for tests". The years that are current run to
2190, so that the answers do not depend on the day on which they are compared.
"""

import lzma
import subprocess
import tempfile
from decimal import Decimal
from pathlib import Path

from django.conf import settings
from django.core.management import call_command
from django.db import connection

from config import backups, demo
from config.library import prepare
from core import jsonio
from core.accounts.models import User
from core.actors import ROLES
from core.api.routing import all_endpoints
from core.verify import find_faults
from tests.client import Api
from tests.core.files.builders import SAMPLES
from tests.finance_bridge.billing import (
    INVOICE_LINES,
    INVOICES,
    approved,
    charge,
    invoice_lines,
    make_invoice,
    move_invoice,
    paid,
    roll_over,
)
from tests.finance_bridge.builders import make_class, post, transaction
from tests.orders.builders import ORDERS, Library, share

RELEASE = "ddd39ae"
YEARS = "/finance/fiscal-years"
CANCELLED = {"closeReason": {"reason": "Cancelled"}}
SUBSCRIPTION = {"orderType": "Ongoing", "ongoing": {"isSubscription": True}}
# Records of these modules are also read one by one, with whatever hangs below them.
IN_DETAIL = ("orders/", "finance/", "invoice/", "voucher/", "organizations/", "users")


def make(name):
    assert subprocess.check_output(["git", "rev-parse", "HEAD"], text=True).startswith(RELEASE)
    settings.ALLOWED_HOSTS = ["testserver"]
    prepare(announce=print)
    api = Api(User.objects.get(username="admin"))
    {"sound": sound, "faulty": faulty}[name](api)
    if name == "sound":
        assert find_faults() == []
    stored = {"answers": answers(api), "tables": tables()}
    with tempfile.TemporaryDirectory() as folder:
        backups.back_up(backup := Path(folder) / "backup")
        for suffix, content in (("backup", backup.read_bytes()), ("json", jsonio.encode(stored))):
            Path(__file__).with_name(f"{name}.{suffix}.xz").write_bytes(lzma.compress(content, preset=9))


def answers(api):
    def read(path):
        answer = api.client.get(path)
        if answer.status_code == 200 and "json" in answer["Content-Type"]:
            found[path] = jsonio.decode(answer.getvalue())

    found, reads = {}, [each for each in all_endpoints() if each.method == "GET"]
    for listing in (each for each in reads if each.collection_key and "{" not in each.path):
        read(path := f"/{listing.path}?limit=10000")
        if path in found and listing.path.startswith(IN_DETAIL) and listing.path != "finance/transactions":
            below = [each.path for each in reads if each.path.startswith(f"{listing.path}/{{id}}")]
            history = {
                "orders/composite-orders": "order",
                "orders/order-lines": "order-line",
                "invoice/invoices": "invoice",
            }
            if listing.path in history:
                below.append(f"audit-data/acquisition/{history[listing.path]}/{{id}}")
            for record in found[path][listing.collection_key]:
                for route in (each for each in below if each.count("{") == 1 and "id" in record):
                    read("/" + route.format(id=record["id"]))
    return found


def tables():
    with connection.cursor() as cursor:
        return {
            table: [
                jsonio.decode(row) for (row,) in cursor.execute(f'SELECT to_jsonb(t)::text FROM "{table}" t')
            ]
            for table in connection.introspection.table_names()
        }


def start(api):
    """A library in the first of two years, and the second."""
    library = Library(api)
    api.edit(
        f"{YEARS}/{library.year['id']}", code="LIB2024", periodStart="2024-01-01", periodEnd="2189-12-31"
    )
    period = {"periodStart": "2190-01-01", "periodEnd": "2190-12-31"}
    return library, api.post(YEARS, {"name": "The second year", "code": "LIB2025", **period})


def begin(library, year):
    library.api.edit(f"{YEARS}/{library.year['id']}", periodEnd="2024-12-31")
    library.api.edit(f"{YEARS}/{year['id']}", periodStart="2025-01-01")
    library.year = year


def ordered(library, number, price="100.00", *, order=None, **members):
    body = library.line_body(price=price, titleOrPackage=number, **members)
    return library.order(body, status="Open", poNumber=number, **{"reEncumber": True, **(order or {})})[
        "poLines"
    ][0]


def vat(value, kind="Percentage", **members):
    return {"description": "VAT", "type": kind, "value": Decimal(value), **members}


def sound(api):
    library, year = start(api)
    demo.load()
    api.edit(f"{YEARS}/{api.rows(YEARS, 'series==FY')[0]['id']}", periodEnd="2190-12-31")
    call_command("import_orders", SAMPLES / "vendor-order.mrc", "--profile", SAMPLES / "import.properties")
    library.fund = library.add_fund(9000)
    funds = [library.fund, library.add_fund(5000, externalAccountNo="2"), library.add_fund(5000)]
    first_year(library, funds)
    rules = [
        {"orderType": "One-time", "basedOn": "Remaining"},
        {"orderType": "Ongoing-Subscription", "basedOn": "Expended", "increaseBy": 5},
    ]
    for kind in ("Preview", "Commit"):
        roll_over(library, year, rolloverType=kind, encumbrancesRollover=rules)
    begin(library, year)
    orders_of_this_year(library, funds)
    invoices_of_this_year(library, funds)
    people(library)
    waiting = library.order_body(library.line_body(), status="Open", poNumber="WAITING")
    api.post(ORDERS, waiting, headers={"Prefer": "respond-async"}, status=202)
    a_year_in_forints(library)


def first_year(library, funds):
    post(library.api, transaction("Transfer", 250, library.budget(funds[1]), library.budget(funds[2])))
    paid(library, charge(library, 30, ordered(library, "PARTPAID"), release=False), vendorInvoiceNo="PART")
    paid(
        library,
        charge(library, 310, ordered(library, "JOURNAL", 300, order=SUBSCRIPTION)),
        vendorInvoiceNo="JOURNAL",
    )
    ordered(library, "DROPPED", order={"reEncumber": False})
    ordered(
        library,
        "EUROS",
        "33.33",
        cost={"currency": "EUR", "exchangeRate": Decimal("1.17")},
        fundDistribution=[share(funds[0], 60), share(funds[1], 40)],
    )
    library.receive(*library.pieces(done := ordered(library, "DONE")))
    paid(library, charge(library, 95, done), vendorInvoiceNo="DONE")
    approved(library, charge(library, 12), vendorInvoiceNo="LASTYEAR")


def orders_of_this_year(library, funds):
    api = library.api
    library.order(library.line_body(), poNumber="PENDING")
    library.move(ordered(library, "CANCELLED"), "Closed", changes=CANCELLED)
    library.move(ordered(library, "CLOSED"), "Closed", changes={"closeReason": {"reason": "Lack of funds"}})
    library.move(ordered(library, "UNOPENED"), "Pending")
    library.move(reopened := ordered(library, "REOPENED"), "Closed")
    library.move(reopened, "Open")
    for number, is_billed in (("RELEASED", False), ("BILLEDRELEASED", True)):
        line = ordered(library, number)
        if is_billed:
            paid(library, charge(library, 20, line, release=False), vendorInvoiceNo=number)
        api.post(f"/finance/release-encumbrance/{line['fundDistribution'][0]['encumbrance']}")
    approved(library, charge(library, 20, line := ordered(library, "HELDAGAIN")), vendorInvoiceNo="HELDAGAIN")
    api.post(f"/finance/unrelease-encumbrance/{line['fundDistribution'][0]['encumbrance']}")
    for number, status in (
        ("SETPAID", "Fully Paid"),
        ("SETPART", "Partially Paid"),
        ("SETFREE", "Payment Not Required"),
        ("SETCANCELLED", "Cancelled"),
    ):
        library.edit_line(ordered(library, number), paymentStatus=status)
    library.edit_line(ordered(library, "SETRECEIPT"), receiptStatus="Cancelled")
    paid(
        library,
        charge(library, 40, line := ordered(library, "MOVED"), release=False),
        vendorInvoiceNo="MOVED",
    )
    library.edit_line(line, fundDistribution=[share(funds[1])])
    line = ordered(library, "FORINTS", "1234.56", cost={"currency": "HUF", "exchangeRate": Decimal("0.0028")})
    terms = {
        "currency": "HUF",
        "exchangeRate": Decimal("0.0028"),
        "adjustments": [vat(27, fundDistributions=[share(funds[1])])],
    }
    approved(library, charge(library, "1234.56", line), vendorInvoiceNo="FORINTS", **terms)


def invoices_of_this_year(library, funds):
    api, online = library.api, make_class(library.api, "Online", externalAccountNumberExt="02")
    [budget] = api.rows(
        "/finance/budgets", f"fundId=={library.fund['id']} and fiscalYearId=={library.year['id']}"
    )
    api.edit(f"/finance/budgets/{budget['id']}", statusExpenseClasses=[{"expenseClassId": online["id"]}])
    classed = [{**share(library.fund), "expenseClassId": online["id"]}]
    shipping = vat(7, "Amount", description="Shipping", fundDistributions=[share(funds[2])])
    for count, statuses in enumerate(
        [
            [],
            ["Reviewed"],
            ["Approved"],
            ["Approved", "Paid"],
            ["Approved", "Cancelled"],
            ["Approved", "Paid", "Cancelled"],
        ]
    ):
        line = ordered(library, f"STAGE{count}", fundDistribution=classed)
        lines = charge(library, 60, line, release=count % 2 == 0), charge(library, -40, adjustments=[vat(5)])
        make_invoice(
            library,
            *lines,
            statuses=statuses,
            vendorInvoiceNo=f"STAGE{count}",
            adjustments=[vat(10, prorate="By amount"), shipping],
        )
    line = ordered(library, "CREDITED")
    invoice = paid(library, charge(library, 60, line, release=False), vendorInvoiceNo="SCANNED")
    scan = {
        "documentMetadata": {"name": "scan.pdf", "invoiceId": invoice["id"]},
        "contents": {"data": "JVBERg=="},
    }
    api.post(f"{INVOICES}/{invoice['id']}/documents", scan)
    paid(library, charge(library, -10, line, release=False), vendorInvoiceNo="CREDIT")
    approved(
        library,
        charge(library, -100),
        vendorInvoiceNo="CREDITVAT",
        currency="EUR",
        exchangeRate=2,
        adjustments=[vat(10, fundDistributions=[share(funds[1])])],
    )
    paid(
        library,
        charge(library, 1999),
        vendorInvoiceNo="YEN",
        currency="JPY",
        exchangeRate=149,
        operationMode="DIVIDE",
    )
    paid(
        library,
        charge(library, 120),
        vendorInvoiceNo="INCLUDED",
        adjustments=[vat(20, prorate="By line", relationToTotal="Included in")],
    )


def people(library):
    api = library.api
    for role, permission in ROLES.items():
        user = api.post(
            "/users", {"username": role.lower() + "1", "active": True, "personal": {"lastName": role}}
        )
        api.post("/authn/credentials", {"userId": user["id"], "password": "only for tests"})
        api.post("/perms/users", {"userId": user["id"], "permissions": [permission]})
    api.post("/users", {"username": "gone", "active": False})
    unit = library.add_unit(api, protectRead=True)
    ordered(
        library,
        "UNIT",
        order={"acqUnitIds": [unit]},
        fundDistribution=[share(library.add_fund(acqUnitIds=[unit]))],
    )
    bank = {
        "organizationId": library.vendor["id"],
        "bankName": "Fenwick Bank",
        "bankAccountNumber": "12345678",
    }
    api.post("/organizations/banking-information", bank)
    api.post("/finance/exchange-rates", {"from": "KES", "to": "USD", "exchangeRate": Decimal("0.0077")})


def a_year_in_forints(library):
    api, period = library.api, {"periodStart": "2025-01-01", "periodEnd": "2190-12-31"}
    library.year = api.post(
        "/finance-storage/fiscal-years", {"name": "Branch", "code": "HU2025", "currency": "HUF", **period}
    )
    ledger = {
        "name": "Branch",
        "code": "BRANCH",
        "ledgerStatus": "Active",
        "fiscalYearOneId": library.year["id"],
    }
    library.ledger = api.post("/finance/ledgers", ledger)
    funds = [share(library.add_fund(900_000), value) for value in (33, 33, 34)]
    euros = {"currency": "EUR", "exchangeRate": Decimal("395.17")}
    line = ordered(library, "BRANCH", "41.99", cost=euros, fundDistribution=funds)
    paid(library, charge(library, "10.01", line, release=False), vendorInvoiceNo="BRANCHPAID", **euros)
    approved(library, charge(library, "20.02", line, release=False), vendorInvoiceNo="BRANCHDUE", **euros)


def faulty(api):
    library, year = start(api)
    library.fund = library.add_fund(9000)
    other = library.add_fund()

    late = approved(library, charge(library, 100, ordered(library, "PAIDLATE")), vendorInvoiceNo="PAIDLATE")
    roll_over(library, year, "InitialAmount", needCloseBudgets=False)
    begin(library, year)
    move_invoice(library, late, "Paid", poLinePaymentStatus="Fully Paid")

    for number, statuses in (("KEPTPAID", ["Paid"]), ("KEPTCANCELLED", ["Paid", "Cancelled"])):
        invoice = approved(library, charge(library, 30, ordered(library, number)), vendorInvoiceNo=number)
        api.edit(f"{INVOICE_LINES}/{invoice_lines(library, invoice)[0]['id']}", releaseEncumbrance=False)
        for status in statuses:
            move_invoice(library, invoice, status)

    line = ordered(library, "REVIVEDBYPAYING")
    invoice = approved(library, charge(library, 30, line, release=False), vendorInvoiceNo="REVIVEDBYPAYING")
    library.move(line, "Closed", changes=CANCELLED)
    move_invoice(library, invoice, "Paid")

    library.move(line := ordered(library, "REVIVEDBYCANCELLING"), "Closed", changes=CANCELLED)
    move_invoice(
        library, paid(library, charge(library, 30, line), vendorInvoiceNo="REVIVEDBYCANCELLING"), "Cancelled"
    )

    library.receive(*library.pieces(line := ordered(library, "REVIVEDBYCREDIT")))
    paid(library, charge(library, 100, line), vendorInvoiceNo="INFULL")
    paid(library, charge(library, -5, line, release=False), vendorInvoiceNo="REVIVEDBYCREDIT")

    paid(
        library,
        charge(library, 60, line := ordered(library, "SPLIT"), release=False),
        vendorInvoiceNo="SPLIT",
    )
    library.edit_line(line, fundDistribution=[share(library.fund, 50), share(other, 50)])

    included = vat(20, "Amount", relationToTotal="Included in", fundDistributions=[share(other)])
    paid(library, charge(library, 120), vendorInvoiceNo="VATPAID", adjustments=[included])
    approved(library, charge(library, 120), vendorInvoiceNo="VATDUE", adjustments=[included])

    api.post("/voucher/voucher-number/start/1")
    approved(library, charge(library, 1), vendorInvoiceNo="SAMEVOUCHER")
