"""A fiscal year's first and last days are whole days in the library's zone."""

from datetime import date, datetime

import pytest

from core.actors import EVERYTHING
from core.staff import admin_url
from finance_bridge.models import FiscalYear
from finance_bridge.years import Calendar
from tests.finance_bridge.builders import figures, make_budget, make_fund, make_ledger, make_year
from tests.staff.pages import Staff

YEARS = "/finance/fiscal-years"


def set_clock(monkeypatch, instant):
    monkeypatch.setattr("finance_bridge.years.timezone.now", lambda: datetime.fromisoformat(instant))


@pytest.mark.parametrize(("zone", "offset"), [("America/Bogota", "-05:00"), ("Asia/Tokyo", "+09:00")])
@pytest.mark.parametrize(
    ("start", "end"),
    [
        ("00:00:00Z", "00:00:00Z"),
        ("00:00:00Z", "23:59:59.999Z"),
        ("00:00:00{}", "00:00:00{}"),
        ("00:00:00{}", "23:59:59{}"),
        ("12:00:00Z", "12:00:00Z"),
    ],
)
def test_a_year_has_the_same_days_however_they_are_stored(api, monkeypatch, zone, offset, start, end):
    api.edit("/locale", timezone=zone)
    period = {
        "periodStart": f"2040-07-01T{start.format(offset)}",
        "periodEnd": f"2041-06-30T{end.format(offset)}",
    }
    year_id = api.post(YEARS, {"name": "Year", "code": "FY2041", **period})["id"]

    def state(at):
        set_clock(monkeypatch, at + offset)
        calendar = Calendar()
        return calendar.has_begun(year_id), calendar.contains(year_id), calendar.has_ended(year_id)

    assert state("2040-06-30T23:59:59") == (False, False, False)
    assert state("2040-07-01T00:00:00") == (True, True, False)
    assert state("2041-06-30T23:59:59") == (True, True, False)
    assert state("2041-07-01T00:00:00") == (True, False, True)
    assert Calendar().contains(year_id, date(2041, 6, 30))


def test_a_frozen_fund_freezes_its_budget_on_the_year_s_last_day(api):
    budget = make_budget(api, fund=(fund := make_fund(api)))
    api.edit(f"{YEARS}/{make_year(api)['id']}", periodStart="2001-01-01", periodEnd=f"{Calendar().today}")

    api.edit(f"/finance-storage/funds/{fund['id']}", fundStatus="Frozen")

    assert figures(api, budget, "budgetStatus") == "Frozen"


@pytest.mark.parametrize("kind", ["ledger", "fund"])
def test_a_closed_budget_stays_closed_through_a_freeze_and_a_thaw(api, kind):
    fund = make_fund(api, make_ledger(api))
    budget = make_budget(api, fund=fund, budgetStatus="Closed")
    path = f"/finance-storage/{kind}s/{fund['ledgerId' if kind == 'ledger' else 'id']}"

    for status in ("Frozen", "Active", "Inactive", "Active"):
        api.edit(path, **{f"{kind}Status": status})
        assert figures(api, budget, "budgetStatus") == "Closed"


def test_the_staff_pages_show_the_days_that_count(api):
    api.edit("/locale", timezone="Asia/Tokyo")
    period = {"periodStart": "2040-04-01T00:00:00+09:00", "periodEnd": "2041-03-31T23:59:59Z"}
    year_id = api.post(YEARS, {"name": "Year", "code": "FY2041", **period})["id"]
    staff, address = Staff.holding(EVERYTHING), admin_url(FiscalYear, "change", year_id)

    assert "Apr 1, 2040 Mar 31, 2041" in staff.read(admin_url(FiscalYear))
    assert staff.form(address)["periodStart"] == "2040-04-01"
    staff.save(address, periodStart="2040-04-02")
    assert Calendar().first_day(year_id) == date(2040, 4, 2)
