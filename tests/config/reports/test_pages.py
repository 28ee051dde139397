"""The reports of the whole demo, in a browser."""

from decimal import Decimal

from playwright.sync_api import expect

from config.reports._catalog import LISTED


def figures(cells):
    return [Decimal(text.replace(",", "")) for text in cells.all_inner_texts() if text]


def test_each_report_opens_and_a_figure_leads_to_the_lines_that_make_it(demo_desk):
    desk, page = demo_desk, demo_desk.page
    page.goto("/admin/reports/entry/")
    for report in LISTED:
        desk.follow(report.title)
        desk.sees(f"{report.title}, in USD")
        assert page.locator(".q-report tbody tr").count(), report.title
        if report.slug not in ("accruals", "statement"):
            assert page.evaluate(
                "Chart.getChart(document.querySelector('#main canvas')).data.datasets[0].data.length"
            )

    desk.follow("Spending")
    page.get_by_label("By", exact=True).select_option("Vendor")
    page.get_by_label("Earlier years").select_option("2")
    desk.press("Show")
    assert "by=vendor" in page.url
    cell = page.locator(".q-report tr", has_text="Harbor Books").locator("td").last
    [spent] = figures(cell)
    with page.expect_navigation():
        cell.get_by_role("link").click()

    expect(page.get_by_role("link", name="Remove the filter Vendor: Harbor Books")).to_be_visible()
    assert sum(figures(page.locator(".q-report tbody .q-figure"))) == spent > 0
    with page.expect_download() as download:
        page.get_by_role("link", name="Export as CSV").click()
    assert (
        len(download.value.path().read_text().splitlines()) == 1 + page.locator(".q-report tbody tr").count()
    )
