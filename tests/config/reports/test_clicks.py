"""On a report's page, a figure equals what its link leads to."""

import html
import re
from decimal import Decimal

from core.staff import admin_url
from finance_bridge.invoices.models import Invoice
from finance_bridge.models import FiscalYear
from orders.models import PurchaseOrder
from tests.config.reports.test_reports import rows
from tests.finance_bridge.billing import add_next_year, charge, make_invoice, paid, roll_over
from tests.orders.builders import share
from tests.staff.pages import Staff, text_of

PAGES = "/admin/reports/entry"


def assert_figures_lead_to_their_sums(staff, report, lines, **filters):
    page = staff.get(f"{PAGES}/{report}/", **filters).text
    links = re.findall(rf'href="{PAGES}/{lines}/\?([^"]*)">(-?[\d,]+\.\d\d)<', page)
    assert links
    for query, figure in links:
        total = staff.api.get(f"/reports/{lines}?{html.unescape(query)}")["total"]
        assert sum(total.values()) == Decimal(figure.replace(",", "")), query


def test_the_accruals_of_no_fund_lead_to_their_own_lines(library, staff):
    for line in (library.open_line(price="10"), library.open_line(price="7", fundDistribution=[])):
        library.receive(*library.pieces(line))

    assert_figures_lead_to_their_sums(staff, "accruals", "accrued-lines")


def test_one_group_s_status_has_no_part_of_another_group(library, staff):
    api, other = library.api, library.add_fund()
    for code, funds in (("ARTS", [library.fund]), ("ALL", [library.fund, other])):
        group = api.post("/finance/groups", {"code": code, "name": code, "status": "Active"})
        for fund in funds:
            link = {"groupId": group["id"], "fundId": fund["id"], "fiscalYearId": library.year["id"]}
            api.post("/finance/group-fund-fiscal-years", link)
    library.open_line(price="10")
    library.open_line(price="7", fundDistribution=[share(other)])

    assert_figures_lead_to_their_sums(staff, "fund-status", "lines", by="group", groupId="ARTS")


def test_a_print_copy_accrues_at_its_own_price_beside_an_electronic_one(library):
    line = library.open_line(
        price="100",
        orderFormat="P/E Mix",
        cost={"listUnitPriceElectronic": 20, "quantityElectronic": 1, "discount": 10},
        locations=[{"locationId": library.stacks, "quantityPhysical": 1, "quantityElectronic": 1}],
        eresource={"createInventory": "None"},
    )
    pieces = {each["format"]: each for each in library.pieces(line)}
    for piece_format, owed in (("Physical", 90), ("Electronic", 108)):
        library.receive(pieces[piece_format])
        assert rows(library.api, "accruals", "receivedNotInvoiced") == [(owed,)]


def test_a_statement_does_not_give_one_year_s_money_in_another_s_currency(library, staff):
    roll_over(library, year := add_next_year(library))
    later = FiscalYear.objects.get(id=year["id"])
    later.currency = "JPY"
    later.save()

    library.api.get("/reports/statement", fundId=library.fund["id"], status=400)
    page = staff.get(f"{PAGES}/statement/", fundId=library.fund["id"])
    assert "kept in JPY and USD. Choose one year." in text_of(page)
    assert 'name="fiscalYearId"' in page.text


def test_figures_are_written_as_the_library_s_language_reads_them(library, staff):
    paid(library, charge(library, "40.50"))
    library.api.put("/locale", {"locale": "de-DE", "currency": "USD", "timezone": "Europe/Berlin"})

    assert "1.000,00 0,00 0,00 40,50 959,50 4,0%" in staff.read(f"{PAGES}/fund-status/")
    assert "959,50 USD" in staff.read("/admin/")
    order = library.order(library.line_body(price="1200", cost={"discount": Decimal("12.5")}))
    assert "1.200,00 USD 12,5% 1.050,00 USD" in staff.read(admin_url(PurchaseOrder, "print", order["id"]))
    abroad = {"vendorInvoiceNo": "2", "currency": "EUR", "exchangeRate": Decimal("1.085")}
    invoice = make_invoice(library, charge(library, 10), **abroad)
    assert "1 EUR = 1,085 USD" in staff.read(admin_url(Invoice, "change", invoice["id"]))


def test_a_filter_does_not_name_a_vendor_to_one_who_may_not_read_vendors(library):
    page = Staff.holding("finance.all").read(f"{PAGES}/spending/", vendorId=library.vendor["code"])

    assert "There is no vendor" in page
    assert library.vendor["name"] not in page
