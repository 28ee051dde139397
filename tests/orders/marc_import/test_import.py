import csv
import io
from decimal import Decimal

import pytest
from django.apps import apps
from django.core.files.uploadedfile import SimpleUploadedFile

from core.files import loading
from core.outbox.models import Event
from inventory_bridge.models import ContributorType, IdentifierType, Location
from orders.marc_import import services
from orders.models import PurchaseOrder
from tests.client import Api, codes
from tests.core.files.builders import (
    MARC_FORMS,
    SAMPLES,
    as_binary,
    record,
    run,
    sample_records,
    statuses,
    workbook,
)
from tests.core.jobs.builders import run_jobs
from tests.orders.builders import HOLDINGS, INSTANCES, ITEMS, ORDERS, queries_of

pytestmark = pytest.mark.usefixtures("demo_library")

SAMPLE, PROFILE = SAMPLES / "vendor-order.mrc", SAMPLES / "import.properties"
BASE = 'permLocation = "Main stacks"\npermELocation = "Online"\nmaterialType = "book"\n'
IMPORTS = "/orders/imports"


def book(title="Mosses", price="10.00", fund="LAW", more="", *lines):
    return record(f"245 $a{title}", f"980 $b{fund}$m{price}$oBOOKS$vHARBOR{more}", *lines)


@pytest.fixture
def load(tmp_path):
    def load(content, *options, settings="", profile="profile.toml"):
        (tmp_path / "file").write_bytes(content if isinstance(content, bytes) else as_binary(content))
        (tmp_path / profile).write_text(BASE + settings)
        return run("import_orders", tmp_path / "file", "--profile", tmp_path / profile, *options)

    return load


def orders_of(api, report):
    return [api.get(f"{ORDERS}/{each['orderId']}") for each in report["records"] if "orderId" in each]


def lines_of(api, report):
    return [order["poLines"][0] for order in orders_of(api, report)]


def row_counts():
    return {model: model._base_manager.count() for model in apps.get_models()}


def test_a_print_record_becomes_an_open_order_with_all_that_belongs_to_it(api):
    code, report = run("import_orders", SAMPLE, "--profile", PROFILE)
    order = orders_of(api, report)[0]
    [line] = order["poLines"]
    instance = api.get(f"{INSTANCES}/{line['instanceId']}")
    [holding] = api.rows(HOLDINGS, f"instanceId=={instance['id']}")
    kinds, roles = IdentifierType.objects.in_bulk(), ContributorType.objects.in_bulk()

    assert (code, report["imported"], report["warnings"]) == (0, 3, [])
    assert (order["workflowStatus"], order["approved"], order["totalEncumbered"]) == (
        "Open",
        True,
        Decimal("69.90"),
    )
    assert line["titleOrPackage"] == instance["title"] == "History of the Peloponnesian War / Thucydides."
    assert (line["selector"], line["donor"], line["rush"]) == ("mkim", "The Alden family", True)
    assert line["tags"]["tagList"] == ["books", "classics"]
    assert line["vendorDetail"] == {
        "vendorAccount": "20417",
        "referenceNumbers": [{"refNumber": "HB-5501", "refNumberType": "Vendor internal number"}],
    }
    assert instance["source"] == "MARC"
    assert [kinds[each["identifierTypeId"]].name for each in instance["identifiers"]] == [
        "ISBN",
        "Invalid ISBN",
        "System control number",
    ]
    assert [roles[each["contributorTypeId"]].code for each in instance["contributors"]] == ["aut", "trl"]
    assert holding["permanentLocationId"] == Location.objects.get(name="Main stacks").id
    assert [(each["note"], each["staffOnly"]) for each in holding["notes"]] == [("The Alden family", False)]
    assert len(api.rows(ITEMS, f"holdingsRecordId=={holding['id']}")) == 2
    notes = api.get(f"/note-links/domain/orders/type/poLine/id/{line['id']}", status=200)["notes"]
    assert [each["content"] for each in notes] == ["For the spring seminar"]
    source = api.get(f"/source-storage/records/{instance['id']}/formatted", idType="INSTANCE")
    assert source["parsedRecord"]["content"]["fields"][:-1] == sample_records()[0].as_dict()["fields"]
    assert source["externalIdsHolder"]["instanceHrid"] == instance["hrid"]


def test_an_electronic_record_gets_links_and_no_item(api):
    line = lines_of(api, run("import_orders", SAMPLE, "--profile", PROFILE)[1])[2]
    [holding] = api.rows(HOLDINGS, f"instanceId=={line['instanceId']}")
    links = [{"uri": "https://ebooks.example.org/grotius", "linkText": "Read online"}]

    assert (line["orderFormat"], line["cost"]["listUnitPriceElectronic"]) == ("Electronic Resource", 120)
    assert (
        holding["electronicAccess"]
        == api.get(f"{INSTANCES}/{line['instanceId']}")["electronicAccess"]
        == links
    )
    assert api.rows(ITEMS, f"holdingsRecordId=={holding['id']}") == []


@pytest.mark.parametrize(
    ("settings", "expected", "invoices"),
    [
        ("", ["imported"] * 3, 0),
        ("importInvoice = true\nfailIfNoInvoiceData = 'false'", ["imported"] * 3, 1),
        ("importInvoice = true\nfailIfNoInvoiceData = true", ["rejected", "imported", "rejected"], 1),
    ],
)
def test_the_three_invoice_modes(api, load, settings, expected, invoices):
    _, report = load(sample_records(), settings=settings)
    made = api.rows("/invoice/invoices", 'vendorInvoiceNo=="INV-2207"')

    assert (statuses(report), len(made)) == (expected, invoices)
    for invoice in made:
        [billed] = api.rows("/invoice/invoice-lines", f"invoiceId=={invoice['id']}")
        line = api.get(f"/orders/order-lines/{billed['poLineId']}")
        assert (invoice["status"], invoice["invoiceDate"][:10]) == ("Open", "2026-11-02")
        assert billed["subTotal"] == Decimal("21.60")
        assert billed["fundDistributions"][0]["encumbrance"] == line["fundDistribution"][0]["encumbrance"]


def test_a_file_is_imported_once_whatever_its_form_unless_asked_again(load):
    first, *later = (load(form(sample_records())) for form in MARC_FORMS)

    assert [(code, each["skipped"]) for code, each in later] == [(0, 3)] * len(later)
    assert later[0][1]["records"][0]["poNumber"] == first[1]["records"][0]["poNumber"]
    _, again = load(sample_records(), "--again")
    assert again["imported"] == 3
    assert "already on order" in again["records"][0]["warnings"][0]


def test_a_killed_import_is_finished_by_running_it_again(load, monkeypatch):
    records, place = [book("Twin", more="$cSAME")] * 3 + [book("Other", more="$cSAME")], services.place
    calls = [place]
    with monkeypatch.context() as patch, pytest.raises(IndexError):  # noqa: PT012
        patch.setattr(loading, "BATCH_SIZE", 2)
        patch.setattr(services, "place", lambda *args, **options: calls.pop()(*args, **options))
        load(records)

    assert statuses(load(records)[1]) == ["skipped", "skipped", "imported", "imported"]


def test_a_dry_run_reports_budget_refusals_as_the_real_run_does_and_leaves_nothing(load, monkeypatch):
    monkeypatch.setattr(loading, "BATCH_SIZE", 2)
    records = [book(f"Title {n}", price) for n, price in enumerate(["4000", "3000", "3000", "3500", "5"])]
    before = row_counts()

    code, preview = load(records, "--dry-run")
    assert (code, row_counts()) == (1, before)
    _, real = load(records)

    assert statuses(preview) == statuses(real) == ["imported", "imported", "rejected", "rejected", "imported"]
    assert preview["records"][2:4] == real["records"][2:4]
    assert real["records"][2]["code"] == "fundCannotBePaid"


def test_bad_records_are_named_and_saved_while_the_rest_go_in(load, tmp_path):
    bad = [book("=1+1", fund="LAWS"), book(price="1,234"), record("245 $aBare"), book(more="$q0")]
    saved = ["--rejects", tmp_path / "rejects.mrc", "--report", tmp_path / "report.csv"]

    code, report = load([book(fund="law"), *bad, book("Last")], *saved)

    assert (code, statuses(report)) == (1, ["imported", *["rejected"] * 4, "imported"])
    assert report["records"][1]["message"] == "There is no fund 'LAWS'. The nearest is 'LAW'."
    assert "no price in 980 $m" in report["records"][3]["message"]
    assert (tmp_path / "rejects.mrc").read_bytes() == as_binary(bad)
    assert "2,rejected,'=1+1," in (tmp_path / "report.csv").read_text()


def test_a_record_whose_invoice_is_refused_leaves_nothing(api, load):
    before = row_counts()

    code, _ = load([book(more=f"$h{'9' * 600}$i210607$nA note")], settings="importInvoice = true")

    assert (code, row_counts()) == (1, before)


def test_a_profile_moves_values_and_frees_their_usual_places(api, load):
    settings = """objectCodeRequired = false\npricesInCents = true\nimportInvoice = true
        [fields]\nfund = "980$h"\nprice = "981$i"\nquantity = "980$g"\n[defaults]\nvendor = "leiden" """
    moved = record("020 $a0-306-40615-2 (pbk.)", "245 $6880-01$aMoved", "980 $hSCI$g3", "981 $i1979")

    _, report = load([moved], settings=settings)
    [line] = lines_of(api, report)

    assert (line["titleOrPackage"], line["cost"]["poLineEstimatedPrice"]) == ("Moved", Decimal("59.37"))
    assert [(each["productId"], each["qualifier"]) for each in line["details"]["productIds"]] == [
        ("0306406152", "(pbk.)")
    ]
    assert "vendorDetail" not in line
    assert "invoiceId" not in report["records"][0]


def test_another_currency_is_kept(api, load):
    _, report = load([book(price="12,00 EUR"), book(more="$kGBP")])

    assert [line["cost"]["currency"] for line in lines_of(api, report)] == ["EUR", "GBP"]


def test_the_original_tools_properties_are_taken_as_they_are(load):
    settings = "baseOkapEndpoint = https://folio.example.org/\nokapi_password = secret\ntenant = diku\n"
    settings += (
        "uploadFilePath = c:\\\\tmp\\\\\nloanType = Can circulate\ncurency = EUR\n[fields]\nfund = 980$x"
    )

    code, report = load([book(fund="NONE", more="$xSCI")], settings=settings, profile="import.properties")

    assert (code, report["warnings"]) == (
        0,
        ["The profile's 'curency' is not used. The nearest is 'currency'."],
    )


@pytest.mark.parametrize(
    ("content", "settings", "cause"),
    [
        (b"", "", "empty"),
        (b"Dear library,\nthank you.", "", "No header"),
        (b"<html></html>", "", "no records"),
        (None, 'fiscalYearCode = "FY1900"', "no fiscal year 'FY1900'"),
        (None, '[fields]\nfound = "980$b"', "nearest is 'fund'"),
        (None, '[fields]\nfund = "980b"', "such as 980$b"),
    ],
)
def test_a_useless_file_or_profile_is_refused_whole(load, content, settings, cause):
    code, answer = load([book()] if content is None else content, settings=settings)

    assert code == 2
    assert cause in answer["errors"][0]["message"]


def test_a_known_title_keeps_its_instance_and_is_warned_of(api, load):
    known = book("Vendor's title", "5", "LAW", "$pA donor", "020 $a9781000000054", "020 $a9781000000010")

    _, report = load([known])
    [line] = lines_of(api, report)
    said = " ".join(report["records"][0]["warnings"])

    assert all(each in said for each in ("already on order", "already on the shelf", "check digit"))
    assert api.get(f"{INSTANCES}/{line['instanceId']}")["title"] == "De l'esprit des lois"
    assert api.get(f"{HOLDINGS}/{line['locations'][0]['holdingId']}")["notes"][0]["note"] == "A donor"


def test_a_pending_order_keeps_its_record_and_is_announced_as_pending(api, load, settings):
    settings.KAFKA_HOST = "127.0.0.1"

    [order] = orders_of(api, load([book()], settings='workflowStatus = "Pending"')[1])

    assert (order["workflowStatus"], order["totalEncumbered"]) == ("Pending", 0)
    assert api.get(f"{INSTANCES}/{order['poLines'][0]['instanceId']}")["source"] == "MARC"
    assert [each.topic for each in Event.objects.filter(topic__startswith="DI_")] == [
        "DI_PENDING_ORDER_CREATED"
    ]


def test_a_sheet_of_titles_is_known_again_as_a_workbook(api, tmp_path):
    sheet, profile = SAMPLES / "titles.csv", SAMPLES / "titles.toml"
    header, *rows = csv.reader(io.StringIO(sheet.read_text()))
    typed = [[*row[:2], int(row[2]), float(row[3]), int(row[4]), *row[5:]] for row in rows]
    (tmp_path / "titles.xlsx").write_bytes(workbook([header, *typed]))

    lines = lines_of(api, run("import_orders", sheet, "--profile", profile)[1])

    assert [each["cost"]["poLineEstimatedPrice"] for each in lines] == [57, 41, 1250]
    assert lines[2]["orderFormat"] == "Electronic Resource"
    assert run("import_orders", tmp_path / "titles.xlsx", "--profile", profile)[1]["skipped"] == 3


def test_a_named_user_needs_the_permission_and_is_recorded(api, load):
    Api.with_permissions(username="visitor")
    buyer = Api.with_permissions("orders.item.post", username="buyer")

    assert load([book()], "--user", "visitor")[0] == 2
    [order] = orders_of(api, load([book()], "--user", "buyer")[1])
    assert order["metadata"]["createdByUserId"] == buyer.user.id


def test_the_number_of_queries_does_not_grow_with_the_records(load):
    def cost(count):
        records = [book(f"{count} {n}", more=f"$nNote$pDonor$h{n}$i20260101") for n in range(count)]
        return queries_of(lambda: load(records, settings="importInvoice = true"))

    assert cost(2) == cost(30)


def test_an_upload_is_previewed_then_confirmed(api):
    api.post("/orders/import-profiles", {"name": "Harbor", "permLocation": "Annex", "materialType": "book"})
    bad, before = book(fund="NONE"), PurchaseOrder.objects.count()
    sent = api.client.post(
        f"{IMPORTS}?profile=harbor&dryRun=true", as_binary([book(), bad]), "application/octet-stream"
    )
    path = sent["Location"]
    assert codes(api.post(f"{path}/confirm", status=409)) == ["uploadNotPreviewed"]

    run_jobs()
    assert (api.get(path)["result"]["imported"], PurchaseOrder.objects.count()) == (1, before)
    api.post(f"{path}/confirm", status=202)
    run_jobs()

    assert (api.get(path)["status"], PurchaseOrder.objects.count()) == ("Succeeded", before + 1)
    assert [each["position"] for each in api.get(f"{path}/records", status=200)["records"]] == [1, 2]
    assert api.get(f"{path}/rejects") == bad.as_marc().decode()
    assert "There is no fund 'NONE'" in api.get(f"{path}/report")
    api.post(f"{path}/confirm", status=409)
    Api.with_permissions("orders.all").get(path, status=404)
    api.delete(path)
    api.get(path, status=404)


def test_a_form_may_bring_its_own_profile(api):
    files = {
        name: SimpleUploadedFile(each.name, each.read_bytes())
        for name, each in [("file", SAMPLE), ("profile", PROFILE)]
    }

    path = api.client.post(IMPORTS, files)["Location"]
    run_jobs()

    assert (api.get(path)["fileName"], api.get(path)["result"]["imported"]) == ("vendor-order.mrc", 3)
