"""What a GOBI mapping can fill in, how it can translate a value, and the mappings that Quire starts with."""

from core.jsonio import Json

# By FOLIO's name, the path in an order. Where that goes through a list, the list gets one entry.
FIELDS = {
    "ACCESS_PROVIDER": "poLine.eresource.accessProvider",
    "ACQUISITION_METHOD": "poLine.acquisitionMethod",
    "ACQUISITION_UNIT": "acqUnitIds",
    "ACTIVATED": "poLine.eresource.activated",
    "ACTIVATION_DUE": "poLine.eresource.activationDue",
    "ADDITIONAL_COST": "poLine.cost.additionalCost",
    "AGGREMENT_ID": "poLine.agreementId",
    "APPROVED": "approved",
    "ASSIGNED_TO": "assignedTo",
    "BILL_TO": "billTo",
    "CANCELLATION_RESTRICTION": "poLine.cancellationRestriction",
    "CANCELLATION_RESTRICTION_NOTE": "poLine.cancellationRestrictionNote",
    "CLAIM_ACTIVE": "poLine.claimingActive",
    "CLAIM_INTERVAL": "poLine.claimingInterval",
    "COLLECTION": "poLine.collection",
    "CONTRIBUTOR": "poLine.contributors.contributor",
    "CONTRIBUTOR_NAME_TYPE": "poLine.contributors.contributorNameTypeId",
    "CREATE_INVENTORY": "poLine.physical.createInventory",
    "CURRENCY": "poLine.cost.currency",
    "DESCRIPTION": "poLine.description",
    "DISCOUNT": "poLine.cost.discount",
    "DISCOUNT_TYPE": "poLine.cost.discountType",
    "DONOR": "poLine.donorOrganizationIds",
    "EDITION": "poLine.edition",
    "EXCHANGE_RATE": "poLine.cost.exchangeRate",
    "EXPECTED_ACTIVATION": "poLine.eresource.expectedActivation",
    "EXPECTED_RECEIPT_DATE": "poLine.physical.expectedReceiptDate",
    "EXPENSE_CLASS": "poLine.fundDistribution.expenseClassId",
    "FUND_CODE": "poLine.fundDistribution.code",
    "FUND_ID": "poLine.fundDistribution.fundId",
    "FUND_PERCENTAGE": "poLine.fundDistribution.value",
    "LINKED_PACKAGE": "poLine.packagePoLineId",
    "LIST_UNIT_PRICE": "poLine.cost.listUnitPrice",
    "LIST_UNIT_PRICE_ELECTRONIC": "poLine.cost.listUnitPriceElectronic",
    "LOCATION": "poLine.locations.locationId",
    "MANUAL_PO": "manualPo",
    "MATERIAL_SUPPLIER": "poLine.physical.materialSupplier",
    "MATERIAL_TYPE": "poLine.physical.materialType",
    "NOTES": "notes",
    "ONGOING_DATE": "ongoing.renewalDate",
    "ONGOING_INTERVAL": "ongoing.interval",
    "ONGOING_IS_SUBSCRIPTION": "ongoing.isSubscription",
    "ONGOING_MANUAL": "ongoing.manualRenewal",
    "ONGOING_NOTES": "ongoing.notes",
    "ONGOING_REVIEW_DATE": "ongoing.reviewDate",
    "ONGOING_REVIEW_PERIOD": "ongoing.reviewPeriod",
    "ORDER_TYPE": "orderType",
    "PACKAGE_DESIGNATION": "poLine.isPackage",
    "PO_LINE_DESCRIPTION": "poLine.poLineDescription",
    "PO_LINE_ESTIMATED_PRICE": "poLine.cost.poLineEstimatedPrice",
    "PO_LINE_ORDER_FORMAT": "poLine.orderFormat",
    "PO_LINE_PAYMENT_STATUS": "poLine.paymentStatus",
    "PO_LINE_RECEIPT_STATUS": "poLine.receiptStatus",
    "PREFIX": "poNumberPrefix",
    "PRODUCT_ID": "poLine.details.productIds.productId",
    "PRODUCT_ID_TYPE": "poLine.details.productIds.productIdType",
    "PRODUCT_QUALIFIER": "poLine.details.productIds.qualifier",
    "PUBLICATION_DATE": "poLine.publicationDate",
    "PUBLISHER": "poLine.publisher",
    "QUANTITY_ELECTRONIC": "poLine.cost.quantityElectronic",
    "QUANTITY_PHYSICAL": "poLine.cost.quantityPhysical",
    "RECEIPT_DATE": "poLine.receiptDate",
    "RECEIPT_DUE": "poLine.physical.receiptDue",
    "RECEIVING_NOTE": "poLine.details.receivingNote",
    "RECEIVING_WORKFLOW": "poLine.checkinItems",
    "REQUESTER": "poLine.requester",
    "RE_ENCUMBER": "reEncumber",
    "RUSH": "poLine.rush",
    "SELECTOR": "poLine.selector",
    "SHIP_TO": "shipTo",
    "SOURCE": "poLine.source",
    "SUBSCRIPTION_FROM": "poLine.details.subscriptionFrom",
    "SUBSCRIPTION_INTERVAL": "poLine.details.subscriptionInterval",
    "SUBSCRIPTION_TO": "poLine.details.subscriptionTo",
    "SUFFIX": "poNumberSuffix",
    "SUPPRESS_INSTANCE_FROM_DISCOVERY": "poLine.suppressInstanceFromDiscovery",
    "TAGS": "poLine.tags.tagList",
    "TITLE": "poLine.titleOrPackage",
    "TOTAL_ESTIMATED_PRICE": "totalEstimatedPrice",
    "TOTAL_ITEMS": "totalItems",
    "TRIAL": "poLine.eresource.trial",
    "URL": "poLine.eresource.resourceUrl",
    "USER_LIMIT": "poLine.eresource.userLimit",
    "VENDOR": "vendor",
    "VENDOR_ACCOUNT": "poLine.vendorDetail.vendorAccount",
    "VENDOR_INSTRUCTIONS": "poLine.vendorDetail.instructions",
    "VENDOR_REF_NO": "poLine.vendorDetail.referenceNumbers.refNumber",
    "VENDOR_REF_NO_TYPE": "poLine.vendorDetail.referenceNumbers.refNumberType",
    "VOLUMES": "poLine.physical.volumes",
    "WORKFLOW_STATUS": "workflowStatus",
}
TRANSLATIONS = {
    "lookupAcquisitionMethodIds": "The acquisition method of this name",
    "lookupAcquisitionUnitIdsByAccount": "The units of the vendor's account with this number",
    "lookupAcquisitionUnitIdsByName": "The acquisition unit of this name",
    "lookupConfigAddress": "The library's address of this name",
    "lookupContributorNameTypeId": "The contributor name type of this name",
    "lookupExpenseClassId": "The expense class with this code",
    "lookupFundId": "The fund with this code, up to any colon",
    "lookupLinkedPackage": "The order line with this number",
    "lookupLocationId": "The location with this code",
    "lookupMaterialTypeId": "The material type of this name",
    "lookupOrganization": "The organization with this code",
    "lookupPrefix": "This PO number prefix, if the library has it",
    "lookupProductIdType": "The identifier type of this name",
    "lookupSuffix": "This PO number suffix, if the library has it",
    "separateISBNQualifier": "What follows the first word",
    "truncateISBNQualifier": "The first word",
    "toBoolean": "Whether it is the word true",
    "toDate": "A date",
    "toDouble": "A number",
    "toInteger": "A whole number",
}


def _read(xpath: str = "", default: str = "", translation: str = "", **more: object) -> Json:
    source = {"from": xpath, "default": default, "translation": translation, **more}
    source["translateDefault"] = bool(default and translation)
    return {key: value for key, value in source.items() if value}


def _marc(tag: str, code: str = "") -> str:
    return f"//datafield[@tag='{tag}']/" + (f"subfield[@code='{code}']" if code else "*")


def _imprint(code: str) -> str:
    return f"{_marc('260', code)} | {_marc('264', code)}"


def _local(number: int) -> str:
    return f"//LocalData[Description='LocalData{number}']/Value"


def default_mappings(order_type: str) -> list[Json]:
    is_electronic, is_serial = "Electronic" in order_type, "Serial" in order_type
    material = "unspecified" if is_serial else "E-book" if is_electronic else "Book"
    price, quantity = _read("//ListPrice/Amount", "0", "toDouble"), _read("//Quantity", "1", "toInteger")
    no, gobi = _read("", "false", "toBoolean"), _read("", "GOBI", "lookupOrganization")
    sources = {
        "ACQUISITION_METHOD": _read("", "Purchase At Vendor System"),
        "APPROVED": _read("", "true", "toBoolean"),
        "COLLECTION": no,
        "CURRENCY": _read("//ListPrice/Currency", "USD"),
        "FUND_CODE": _read("//FundCode"),
        "FUND_ID": _read("//FundCode", "", "lookupFundId"),
        "FUND_PERCENTAGE": _read("", "100", "toDouble"),
        "LOCATION": _read("//Location", "*", "lookupLocationId"),
        "MANUAL_PO": no,
        "MATERIAL_TYPE": _read("", material, "lookupMaterialTypeId"),
        "ORDER_TYPE": _read("", "Ongoing" if is_serial else "One-Time"),
        "PO_LINE_ORDER_FORMAT": _read("", "Electronic Resource" if is_electronic else "Physical Resource"),
        "PO_LINE_PAYMENT_STATUS": _read("", "Awaiting Payment"),
        "PO_LINE_RECEIPT_STATUS": _read("", "Receipt Not Required" if is_electronic else "Awaiting Receipt"),
        "PUBLISHER": _read(_imprint("b")),
        "SOURCE": _read("", "API"),
        "SUPPRESS_INSTANCE_FROM_DISCOVERY": _read("//SuppressInstanceFromDiscovery"),
        "TITLE": _read(_marc("245"), combinator="concat"),
        "VENDOR": gobi,
        "VENDOR_ACCOUNT": _read("//SubAccount"),
        "VENDOR_INSTRUCTIONS": _read("//OrderNotes", "N/A"),
        "VENDOR_REF_NO": _read("//YBPOrderKey"),
        "VENDOR_REF_NO_TYPE": _read("", "Vendor order reference number"),
        "WORKFLOW_STATUS": _read("", "Open"),
    }
    if is_electronic:
        sources |= {"LIST_UNIT_PRICE_ELECTRONIC": price, "QUANTITY_ELECTRONIC": quantity}
        sources["PO_LINE_DESCRIPTION"] = _read("//PurchaseOption/Description")
    else:
        sources |= {"LIST_UNIT_PRICE": price, "QUANTITY_PHYSICAL": quantity, "MATERIAL_SUPPLIER": gobi}
    if is_serial:
        sources |= {"CLAIM_ACTIVE": _read("", "", "toBoolean"), "CLAIM_INTERVAL": _read("", "", "toInteger")}
    else:
        after_isbn = _read(_marc("020", "a"), "", "separateISBNQualifier")
        sources |= {
            "CONTRIBUTOR": _read(_marc("100"), combinator="concat"),
            "CONTRIBUTOR_NAME_TYPE": _read("", "Personal name", "lookupContributorNameTypeId"),
            "PRODUCT_ID": _read(_marc("020", "a"), "", "truncateISBNQualifier"),
            "PRODUCT_ID_TYPE": _read("", "ISBN", "lookupProductIdType"),
            "PRODUCT_QUALIFIER": _read(
                _marc("020", "q"), defaultMapping={"field": "PRODUCT_QUALIFIER", "dataSource": after_isbn}
            ),
            "PUBLICATION_DATE": _read(_imprint("c")),
            "RECEIVING_NOTE": _read(_local(4)),
            "REQUESTER": _read(_local(3)),
            "SELECTOR": _read("//Initials"),
        }
    return [{"field": name, "dataSource": sources[name]} for name in sorted(sources)]
