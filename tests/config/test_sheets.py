"""Vendors, funds and locations from sheets."""

import io
from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command

from config.sheets.funds import import_funds
from config.sheets.locations import import_locations
from config.sheets.vendors import import_vendors
from core.actors import ROLES
from core.errors import Refusal
from core.files.models import Upload
from core.staff import admin_url
from tests.client import Api
from tests.core.jobs.builders import run_jobs
from tests.exchanges.builders import loaded
from tests.finance_bridge.billing import add_next_year
from tests.finance_bridge.builders import make_year
from tests.processes import ROOT
from tests.staff.pages import Staff


def statuses(results):
    return [each["status"] for each in results]


def test_the_samples_load_once_and_a_dry_run_not_at_all(library, stays_consistent):
    for name in ("vendors", "funds", "locations"):
        said = []
        for options in (["--dry-run"], [], []):
            call_command(
                f"import_{name}", ROOT / "samples" / f"{name}.csv", *options, stdout=(out := io.StringIO())
            )
            said.append(out.getvalue().splitlines()[-1][:20])
        assert said == ["2 created, 0 skipped", "2 created, 0 skipped", "0 created, 2 skipped"]

    api = library.api
    [vendor] = api.rows("/organizations/organizations", "code==ORCHARD")
    assert (vendor["isVendor"], vendor["accounts"][0]["accountNo"], vendor["addresses"][0]["zipCode"]) == (
        True,
        "0077",
        "01970",
    )
    [fund], [place] = api.rows("/finance/funds", "code==SCORES"), api.rows("/locations", "code==CAFE")
    line = library.line_body(
        locations=[{"locationId": place["id"], "quantityPhysical": 1}],
        fundDistribution=[{"fundId": fund["id"], "value": 100}],
    )
    library.order(line, status="Open", vendor=vendor["id"])
    assert library.budget(fund)["available"] == Decimal("12240.50")


def test_a_fund_that_is_wrong_in_any_part_is_not_added_at_all(library):
    next_year = add_next_year(library)
    rows = {
        f"A;Art;1.250,50;Main;{library.year['code']}": "created",
        f"A;Art;900;MAIN;{next_year['code'][2:]}": "created",
        "A;Art;1250,50;;": "skipped",
        "A;Art;7;;": "another allocation",
        "A;Archives;1250,50;;": "belongs to the fund Art",
        "B;Books;5;Mian;": "no ledger 'Mian'",
        "B;Books;5;;FY1999": "no fiscal year",
        "B;Books;€5;;": "is not in USD",
        "B;Books;-5;;": "allocation",
        "B:C;Books;5;;": "code",
        "B;;5;;": "no name",
    }
    results = loaded(import_funds, "\n".join(["Code;Name;Allocation;Ledger;Fiscal year", *rows]))
    for result, expected in zip(results, rows.values(), strict=True):
        assert expected in (result["message"] if result["status"] == "rejected" else result["status"])
    budgets = library.api.rows("/finance/budgets", "name==A-* sortBy name")
    assert [(each["allocated"], each["budgetStatus"]) for each in budgets] == [
        (Decimal("1250.50"), "Active"),
        (900, "Planned"),
    ]
    assert library.api.rows("/finance/funds", "code==B*") == []


def test_an_empty_library_gets_what_its_funds_and_locations_lie_in_and_is_told(api):
    make_year(api)
    [fund] = loaded(import_funds, "Code,Name,Ledger,Account,Allocation\nA,Art,Collections,1,5")
    assert fund["warnings"] == ["The ledger Collections was added too."]
    first, second, third, last = loaded(
        import_locations, "Code,Name,Library\nS,Stacks,\nR,Reserve,\nK,Kids,East\nX,Lost,"
    )
    assert [len(each["warnings"]) for each in (first, second, third)] == [4, 0, 2]
    assert last["message"] == "It names no library, and there are several."


def test_a_location_of_another_library_is_not_taken_for_one_that_is_there(db):
    sheet = "Code,Name,Library\nS,Stacks,East\ns,Stacks,east\nS,Stacks,\nS,Stacks,West"
    assert statuses(loaded(import_locations, sheet)) == ["created", "skipped", "skipped", "rejected"]


def test_a_sheet_needs_its_columns_and_its_sender_the_right(db):
    with pytest.raises(Refusal, match="heading 'Name'"):
        loaded(import_vendors, "Code,Town\nA,Oslo")
    with pytest.raises(Refusal, match="permission"):
        loaded(import_vendors, "Code,Name\nA,B", actor=Api.with_permissions(ROLES["Receiver"]).actor)
    sheet = (
        "Code,Name,Discount,Status,Email\nA,A,0.1,,\nB,B,,Maybe,\nC,C,,,none\nD,D,0.5%,no,\nE,E,1.25E+01,,"
    )
    assert statuses(loaded(import_vendors, sheet)) == [
        "rejected",
        "rejected",
        "rejected",
        "created",
        "created",
    ]


def test_a_bookkeeper_previews_and_loads_vendors_on_the_page(db):
    staff = Staff.holding(ROLES["Bookkeeper"])
    file = SimpleUploadedFile("vendors.csv", (ROOT / "samples" / "vendors.csv").read_bytes())
    staff.save(admin_url(Upload, "send", "vendors"), file=file)
    run_jobs()
    upload = Upload.objects.get()
    assert "Would be created 2" in staff.read(admin_url(Upload, "change", upload.id))
    assert staff.api.rows("/organizations/organizations") == []
    staff.act(Upload, "confirm", upload.id)
    run_jobs()
    assert len(staff.api.rows("/organizations/organizations")) == 2
