"""A batch voucher as JSON, as XML in the order of FOLIO's schema, and as CSV."""

import csv
import io
import re
from collections.abc import Callable, Sequence
from datetime import tzinfo
from decimal import Decimal
from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring

from core import jsonio
from core.csv_export import inert
from core.jsonio import Json, compact, pick
from core.money import ZERO, rounded
from core.times import day
from finance_bridge.invoices import adjustments
from finance_bridge.invoices.models import Voucher, VoucherLine
from finance_bridge.invoices.vouchers import with_address

_ADDRESS = ("addressLine1", "addressLine2", "city", "stateRegion", "zipCode", "country")
_ORDER = {
    "batchVoucher": "id batchGroup created start end batchedVouchers totalRecords",
    "batchedVoucher": "accountingCode accountNo amount batchedVoucherLines adjustments disbursementNumber "
    "disbursementDate disbursementAmount enclosureNeeded exchangeRate folioInvoiceNo invoiceCurrency "
    "invoiceDate invoiceTerms invoiceNote status systemCurrency type vendorInvoiceNo vendorName voucherDate "
    "voucherNumber vendorAddress",
    "batchedVoucherLine": "amount fundCodes externalAccountNumber",
    "adjustment": "id description prorate relationToTotal type value totalAmount",
    "vendorAddress": " ".join(_ADDRESS),
}
_NOT_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
USUAL_COLUMNS = (
    *("Voucher number", "Voucher date", "Vendor", "Accounting code", "Invoice number", "Invoice date"),
    *("Account", "Funds", "Amount", "Currency"),
)
# With one of these there is a row for each account of a voucher, and otherwise one for each voucher.
_BY_ACCOUNT = {"Account", "Funds"}


def batched(voucher: Voucher, lines: Sequence[VoucherLine]) -> Json:
    invoice, said = voucher.invoice, with_address(voucher)
    addresses = invoice.vendor.document.get("addresses", ())
    return compact(
        **pick(invoice.document, "disbursementNumber", "disbursementDate")
        | pick(said, "accountNo", "amount", "disbursementNumber", "disbursementDate", "disbursementAmount")
        | pick(said, "enclosureNeeded", "exchangeRate", "invoiceCurrency", "status", "systemCurrency", "type")
        | pick(said, "voucherDate", "voucherNumber"),
        accountingCode=said.get("accountingCode") or invoice.vendor.document.get("erpCode", ""),
        batchedVoucherLines=[
            {
                "amount": each.amount,
                "fundCodes": list(
                    dict.fromkeys(s["code"] for s in each.document["fundDistributions"] if "code" in s)
                ),
                "externalAccountNumber": each.document["externalAccountNumber"],
            }
            for each in lines
        ],
        adjustments=[
            each | {"totalAmount": rounded(adjustments.amount_of(each, invoice.sub_total), invoice.currency)}
            for each in invoice.adjustments
            if each.get("exportToAccounting")
        ],
        folioInvoiceNo=invoice.number,
        invoiceDate=invoice.document["invoiceDate"],
        invoiceTerms=invoice.document.get("paymentTerms"),
        invoiceNote=invoice.document.get("note"),
        vendorInvoiceNo=invoice.vendor_number,
        vendorName=invoice.vendor.name,
        # The staff pages mark no address as the primary one.
        vendorAddress=said.get("vendorAddress") or (pick(addresses[0], *_ADDRESS) if addresses else None),
    )


def as_json(batch: Json) -> bytes:
    return jsonio.encode(batch)


def as_xml(batch: Json) -> bytes:
    _fill(root := Element("batchVoucher"), batch)
    written: bytes = tostring(root, "UTF-8", xml_declaration=True)
    return written


def _fill(element: Element, value: Any) -> None:
    if isinstance(value, dict):
        for name in (each for each in _ORDER[element.tag].split() if each in value):
            _fill(SubElement(element, name), value[name])
    elif isinstance(value, list):
        for each in value:
            _fill(SubElement(element, element.tag.removesuffix("s")), each)
    elif isinstance(value, bool):
        element.text = str(value).lower()
    else:
        element.text = f"{value:f}" if isinstance(value, Decimal) else _NOT_XML.sub(" ", str(value))


def as_csv(batch: Json, settings: Json, zone: tzinfo) -> bytes:
    columns = settings.get("csvColumns") or [{"value": each} for each in USUAL_COLUMNS]
    separator = settings.get("csvSeparator", ",")
    cells: dict[str, Callable[[Json], object]] = {
        "Voucher date": lambda row: day(row.get("voucherDate"), zone),
        "Invoice date": lambda row: row["invoiceDate"][:10],
        "Vendor address": lambda row: ", ".join(
            filter(None, map(row.get("vendorAddress", {}).get, _ADDRESS))
        ),
        "Enclosure needed": lambda row: "Yes" if row.get("enclosureNeeded") else "No",
        "Batch group": lambda row: batch["batchGroup"],
        "Funds": lambda row: " ".join(row["fundCodes"]),
        "Debit": lambda row: row["amount"] if row["amount"] >= ZERO else "",
        "Credit": lambda row: -row["amount"] if row["amount"] < ZERO else "",
    }
    members = {
        "Voucher number": "voucherNumber",
        "Voucher amount": "whole",
        "Currency": "systemCurrency",
        "Status": "status",
        "Vendor": "vendorName",
        "Accounting code": "accountingCode",
        "Vendor account": "accountNo",
        "Invoice number": "vendorInvoiceNo",
        "Terms": "invoiceTerms",
        "Quire's invoice number": "folioInvoiceNo",
        "Invoice currency": "invoiceCurrency",
        "Note": "invoiceNote",
        "Exchange rate": "exchangeRate",
        "Account": "externalAccountNumber",
        "Amount": "amount",
    }

    def cell(column: Json, row: Json) -> object:
        name = column["value"]
        if name == "Fixed text":
            return column.get("text")
        return cells[name](row) if name in cells else row.get(members[name])

    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t" if separator == "Tab" else separator)
    writer.writerow(inert(each.get("heading") or each["value"]) for each in columns)
    is_by_account = any(each["value"] in _BY_ACCOUNT for each in columns)
    for voucher in batch["batchedVouchers"]:
        for line in voucher["batchedVoucherLines"] if is_by_account else [{}]:
            row = voucher | {"whole": voucher["amount"]} | line
            writer.writerow(inert(cell(each, row)) for each in columns)
    return text.getvalue().encode("utf-8-sig")
