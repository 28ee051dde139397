from datetime import timedelta
from xml.etree import ElementTree

from django.utils import timezone

from core.actors import ROLES
from finance_bridge.invoices.documents import DEFAULT_BATCH_GROUP
from finance_bridge.payables.models import ExportConfiguration
from finance_bridge.payables.payments import import_payments
from tests.client import Api
from tests.exchanges import servers
from tests.exchanges.builders import content_of, loaded, work
from tests.finance_bridge.billing import approved, charge, money, move_invoice
from tests.orders.builders import share

CONFIGURATIONS, EXPORTS = "/batch-voucher/export-configurations", "/batch-voucher/batch-voucher-exports"


def payable(library, number, *charges, **members):
    usual = {"vendorInvoiceNo": number, "exportToAccounting": True, "accountingCode": "V-1"}
    return approved(library, *charges or [charge(library, 10)], **usual | members)


def export(api, start="2020-01-01T00:00:00.000+0000", **parameters):
    period = {"batchGroupId": DEFAULT_BATCH_GROUP, "start": start, "end": "2099-01-01", "status": "Pending"}
    return api.post(EXPORTS, period, **parameters)


def numbers(api, made):
    batch = api.get(f"/batch-voucher/batch-vouchers/{made['batchVoucherId']}")
    return [each["vendorInvoiceNo"] for each in batch["batchedVouchers"]]


def test_a_voucher_goes_once_unless_it_is_asked_for_again(library, staff):
    api, first = library.api, payable(library, "A")
    payable(library, "Unmarked", exportToAccounting=False)
    move_invoice(library, payable(library, "Cancelled"), "Cancelled")

    assert export(api, "2098-01-01")["status"] == "Error"
    made = export(api)
    assert (made["status"], numbers(api, made)) == ("Generated", ["A"])
    api.delete(f"{EXPORTS}/{made['id']}")
    payable(library, "B")
    assert numbers(api, export(api, "2021-01-01")) == ["B"]
    assert "batchVoucherId" not in export(api)
    assert numbers(api, export(api, again="true")) == ["A", "B"]

    move_invoice(library, first, "Cancelled")
    assert "Tell the accounts office" in staff.read("/admin/")


def test_a_batch_is_xml_in_folio_s_order_or_csv_in_the_library_s_columns(library):
    api, other = library.api, library.add_fund(externalAccountNo="2")
    columns = [
        {"value": "Fixed text", "heading": "Unit", "text": "LIB"},
        *({"value": e} for e in ("Invoice number", "Account", "Debit", "Credit")),
    ]
    api.post(
        CONFIGURATIONS,
        {
            "batchGroupId": DEFAULT_BATCH_GROUP,
            "format": "Text/csv",
            "csvColumns": columns,
            "csvSeparator": ";",
        },
    )
    payable(
        library,
        "=A<1>",
        charge(library, 30),
        charge(library, -5, fundDistributions=[share(other)]),
        note="a\x0bb",
    )

    batch_id = export(api)["batchVoucherId"]

    rows = content_of(api, {"id": batch_id}).decode("utf-8-sig").splitlines()
    assert rows == ["Unit;Invoice number;Account;Debit;Credit", "LIB;'=A<1>;1;30.00;", "LIB;'=A<1>;2;;5.00"]
    xml = api.get(f"/batch-voucher/batch-vouchers/{batch_id}", headers={"Accept": "application/xml"})
    [voucher] = ElementTree.fromstring(xml).find("batchedVouchers")
    assert [each.tag for each in voucher][:4] == [
        "accountingCode",
        "amount",
        "batchedVoucherLines",
        "adjustments",
    ]
    assert [voucher.findtext(each) for each in ("amount", "vendorInvoiceNo", "invoiceNote")] == [
        "25.00",
        "=A<1>",
        "a b",
    ]
    assert [each.text for each in voucher.iter("fundCode")] == [library.fund["code"], other["code"]]


def test_a_scheduled_export_is_uploaded_once_its_credentials_are_right(library, serve):
    api, ftp = library.api, serve(servers.Ftp)
    server = {"uploadURI": "ftp://127.0.0.1/", "ftpPort": ftp.port, "uploadDirectory": "/in"}
    made = api.post(
        CONFIGURATIONS, {"batchGroupId": DEFAULT_BATCH_GROUP, "enableScheduledExport": True, **server}
    )
    path, login = f"{CONFIGURATIONS}/{made['id']}", {"exportConfigId": made["id"], "username": servers.USER}
    api.get(f"{path}/credentials", status=404)
    api.post(f"{path}/credentials", login | {"password": "wrong"})
    payable(library, "A")
    ExportConfiguration.objects.update(updated_at=timezone.now() - timedelta(days=1))

    for _ in range(2):
        api.post(f"{EXPORTS}/scheduled")
    work()

    [failed] = api.rows(EXPORTS)
    assert (failed["status"], "check the user name and password" in failed["message"]) == ("Error", True)
    api.put(f"{path}/credentials", login | {"password": servers.PASSWORD})
    api.put(path, api.get(path))
    assert "Logged in" in api.post(f"{path}/credentials/test")["message"]
    assert "password" not in Api.with_permissions(
        f"{CONFIGURATIONS[1:].replace('/', '.')}.credentials.item.get"
    ).get(f"{path}/credentials")
    finance = Api.with_permissions(ROLES["Finance"])
    finance.put(path, finance.get(path), status=403)
    finance.post(f"{EXPORTS}/{failed['id']}/upload", status=202)
    work()
    assert (api.get(f"{EXPORTS}/{failed['id']}")["status"], len(ftp.received())) == ("Uploaded", 1)


def test_the_accounts_office_s_answer_pays_each_invoice_once(library):
    one, two, three = (payable(library, each) for each in "ABC")
    move_invoice(library, three, "Cancelled")
    rows = [
        (one, "10.00"),
        (one, "10.00"),
        (two, "9.00"),
        (three, "10.00"),
        ({"voucherNumber": "999999"}, "1"),
    ]
    sheet = "Voucher no.,Paid on,Check no.,Amount\n"
    sheet += "".join(f"{each['voucherNumber']},03/04/2026,0071,{amount}\n" for each, amount in rows)

    assert "day or its month first" in loaded(import_payments, sheet)[0]["message"]
    preview = loaded(import_payments, sheet, dry_run=True, day_first=True)
    assert money(library) == (0, 20, 0)
    records = loaded(import_payments, sheet, day_first=True)

    assert (
        [e["status"] for e in records]
        == [e["status"] for e in preview]
        == ["paid", "skipped", *["rejected"] * 3]
    )
    paid = library.api.get(f"/invoice/invoices/{one['id']}")
    assert (paid["disbursementDate"][:10], paid["disbursementNumber"]) == ("2026-04-03", "0071")
    assert money(library) == (0, 10, 10)
