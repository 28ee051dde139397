"""From a selection to the documents of its order, inventory, note and invoice."""

import html
from collections import Counter
from dataclasses import dataclass
from decimal import Decimal
from typing import get_args

from core.documents import validate
from core.errors import Invalid
from core.files.text import folded
from core.ids import new_id
from core.jsonio import Json, compact, pick
from core.notes.documents import NoteDocument
from finance_bridge.distributions import in_percent
from finance_bridge.models import Fund
from inventory_bridge.identifiers import is_shared
from orders.documents import CompositeDocument, ReferenceType
from orders.marc_import._titles import other_titles
from orders.marc_import.directory import Directory
from orders.marc_import.selections import Identifier, Selection
from orders.models import OrderLine
from orders.statuses import CreateInventory, OrderFormat

_USUAL_REFERENCE_TYPE = "Vendor internal number"
_REFERENCE_TYPES = {folded(each): each for each in get_args(ReferenceType)}


@dataclass
class Draft:
    """`instance` and `holding` hold what a record adds to those that ordering would make by itself."""

    selection: Selection
    order: Json
    instance: Json
    holding: Json
    note: Json | None
    invoice: Json | None

    @property
    def line(self) -> Json:
        line: Json = self.order["poLines"][0]
        return line

    @property
    def total(self) -> Decimal:
        return self.selection.price * self.selection.quantity


def draft(selection: Selection, directory: Directory, warnings: list[str]) -> Draft:
    profile, values = directory.profile, selection.values
    vendor = directory.vendor(values["vendor"])
    line = _line(selection, directory, vendor.id, warnings)
    units = [directory.unit.id] if directory.unit else []
    order = compact(
        vendor=vendor.id,
        orderType=profile.order_type,
        ongoing={} if profile.order_type == "Ongoing" else None,
        workflowStatus=profile.workflow_status,
        approved=profile.approved,
        reEncumber=profile.re_encumber,
        poNumberPrefix=directory.prefix and directory.prefix.name,
        acqUnitIds=units,
        poLines=[line],
    )
    invoice = None
    if bill := selection.bill:
        invoice = {
            "vendorId": vendor.id,
            "vendorInvoiceNo": bill.number,
            "invoiceDate": bill.day.isoformat(),
            "currency": selection.currency,
            "paymentMethod": profile.payment_method or vendor.document.get("paymentMethod") or "Other",
            "batchGroupId": directory.batch_group.id,
            "status": profile.invoice_status,
            "source": profile.invoice_source,
            "acqUnitIds": units,
        }
    links = [compact(uri=each.uri, linkText=each.text) for each in selection.links]
    holding: Json = {"electronicAccess": links} if links else {}
    if donor := values.get("donor"):
        holding["notes"] = [
            {"holdingsNoteTypeId": directory.bookplate_type_id, "note": donor, "staffOnly": False}
        ]
    return Draft(
        selection,
        order=validate(CompositeDocument, order),
        instance={**_instance(selection, directory), "electronicAccess": links},
        holding=holding,
        note=_note(values["note"], line["id"], directory) if "note" in values else None,
        invoice=invoice,
    )


def _line(selection: Selection, directory: Directory, vendor_id: str, warnings: list[str]) -> Json:
    profile, values = directory.profile, selection.values
    product_ids = [
        compact(
            productId=each.number,
            productIdType=directory.identifier_types.get(each.kind).id,
            qualifier=each.qualifier or None,
        )
        for each in selection.product_ids
    ]
    tags = [values[name] for name in ("objectCode", "projectCode") if name in values]
    return compact(
        id=new_id(),
        titleOrPackage=values["title"],
        acquisitionMethod=directory.method.id,
        source=selection.quoted.get("source", profile.source),
        suppressInstanceFromDiscovery=profile.discovery_suppress,
        edition=values.get("edition"),
        publisher=values.get("publisher", "").rstrip(" ,;:") or None,
        publicationDate=values.get("published", "").rstrip(".") or None,
        contributors=[
            {"contributor": each.name, "contributorNameTypeId": directory.person_type_id}
            for each in selection.contributors
        ],
        details={"productIds": product_ids},
        fundDistribution=_funds(selection, directory),
        description=selection.quoted.get("description"),
        vendorDetail=_vendor_detail(selection, warnings),
        tags={"tagList": tags} if tags else None,
        rush=selection.is_rush,
        **pick(dict(values), "selector", "requester", "donor"),
        **_copies(selection, directory, vendor_id),
    )


def _funds(selection: Selection, directory: Directory) -> list[Json]:
    """Each fund bears the copies that name it."""
    copies: Counter[Fund] = Counter()
    for code, count in (selection.funds or {selection.values["fund"]: 1}).items():
        copies[directory.fund(code)] += count
    kind = selection.values.get("expenseClass")
    class_id = kind and directory.expense_classes.get(kind).id
    shares = [
        compact(
            fundId=fund.id, code=fund.code, value=count, distributionType="amount", expenseClassId=class_id
        )
        for fund, count in copies.items()
    ]
    return in_percent(shares, Decimal(copies.total()))


def _copies(selection: Selection, directory: Directory, vendor_id: str) -> Json:
    profile, quantity = directory.profile, selection.quantity
    if selection.is_electronic:
        key, location = "permELocation", profile.perm_e_location
        count, price = {"quantityElectronic": quantity}, {"listUnitPriceElectronic": selection.price}
        terms = {"createInventory": CreateInventory.HOLDING, "accessProvider": vendor_id}
        members = {
            "orderFormat": OrderFormat.ELECTRONIC,
            "eresource": {**terms, "activated": profile.activated},
        }
    else:
        if directory.material_type is None:
            raise Invalid("missingValue", "The profile needs a materialType for print.")
        key, location = "permLocation", profile.perm_location
        count, price = {"quantityPhysical": quantity}, {"listUnitPrice": selection.price}
        terms = {"createInventory": CreateInventory.ITEM, "materialType": directory.material_type.id}
        members = {"orderFormat": OrderFormat.PHYSICAL, "physical": terms}
    places: Counter[str] = Counter()
    for code, copies in (selection.locations or {selection.values.get("location", ""): quantity}).items():
        if not (named := code or location):
            raise Invalid("missingValue", f"The profile needs a {key} for this record.")
        places[directory.locations.get(named).id] += copies
    return {
        **members,
        "cost": {"currency": selection.currency, **price, **count, **pick(selection.quoted, "discount")},
        "locations": [
            {"locationId": place, **dict.fromkeys(count, copies)} for place, copies in places.items()
        ],
    }


def _vendor_detail(selection: Selection, warnings: list[str]) -> Json | None:
    values, references = selection.values, None
    if number := values.get("vendorItemId"):
        given = values.get("referenceType", _USUAL_REFERENCE_TYPE)
        if not (kind := _REFERENCE_TYPES.get(folded(given))):
            warnings.append(f"There is no reference number type {given[:60]!r}, so the usual one is used.")
        references = [{"refNumber": number, "refNumberType": kind or _USUAL_REFERENCE_TYPE}]
    account, instructions = values.get("vendorAccount"), selection.quoted.get("instructions")
    return compact(referenceNumbers=references, vendorAccount=account, instructions=instructions) or None


def _instance(selection: Selection, directory: Directory) -> Json:
    titles = [{"alternativeTitle": each} for each in other_titles(selection.marc)] if selection.marc else []
    return {
        "source": "MARC" if selection.marc else "FOLIO",
        **({"alternativeTitles": titles} if titles else {}),
        "identifiers": [
            {
                "identifierTypeId": directory.identifier_types.get(each.kind).id,
                "value": _catalogued(each),
            }
            for each in selection.identifiers
        ],
        "contributors": [
            compact(
                name=each.name,
                contributorNameTypeId=directory.person_type_id,
                contributorTypeId=directory.role_id(each.roles),
                primary=each.is_primary,
            )
            for each in selection.contributors
        ],
    }


def _catalogued(identifier: Identifier) -> str:
    """The instance must go on knowing that a number is its set's, wherever the record said so."""
    said = identifier.qualifier if is_shared(identifier.qualifier) else identifier.terms
    return f"{identifier.number} {said}".strip()


def _note(text: str, line_id: str, directory: Directory) -> Json:
    note = {
        "typeId": directory.note_type_id,
        "domain": "orders",
        "title": text.partition("\n")[0][:75],
        # A note is shown as HTML, and a vendor's text is not markup.
        "content": html.escape(text, quote=False) if "<" in text else text,
        "links": [{"type": "poLine", "id": line_id}],
    }
    return validate(NoteDocument, note)


def invoice_line(drafted: Draft, line: OrderLine, *, releases: bool) -> Json:
    """The line that bills an order line once that has its encumbrance."""
    selection = drafted.selection
    assert selection.bill is not None
    return {
        "description": line.title,
        "poLineId": line.id,
        "quantity": selection.quantity,
        "subTotal": line.estimated_price if selection.bill.sub_total is None else selection.bill.sub_total,
        "releaseEncumbrance": releases,
        "fundDistributions": line.distributions,
    }
