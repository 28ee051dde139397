"""The standard acquisition methods and closure reasons, under FOLIO's ids."""

from collections.abc import Iterator

from core.records import Record
from orders.models import AcquisitionMethod, ClosureReason

METHODS = {
    "Approval Plan": "796596c4-62b5-4b64-a2ce-524c747afaa2",
    "Demand Driven Acquisitions (DDA)": "041035ad-b2a4-4aa0-b6a5-234b88bf938c",
    "Depository": "d2420b93-7b93-41b7-8b42-798f64cb6dd2",
    "Evidence Based Acquisitions (EBA)": "aaa541f3-39d2-4887-ab8f-6ba12d08ca52",
    "Exchange": "8a33895e-2c69-4a98-ab48-b7ec1fa852d0",
    "Free": "86d12634-b848-4968-adf0-5a95ce41c41b",
    "Gift": "0a4163a5-d225-4007-ad90-2fb41b73efab",
    "Internal transfer": "0c9b09c9-b94f-4702-aa63-a7f43617a225",
    "Membership": "5771a8a4-9323-49ee-9002-1b068d71ff42",
    "Other": "da6703b1-81fe-44af-927a-94f24d1ab8ee",
    "Purchase": "df26d81b-9d63-4ff8-bf41-49bf75cfa70e",
    "Purchase At Vendor System": "306489dd-0053-49ee-a068-c316444a8f55",
    "Technical": "d0d3811c-19f8-4c57-a462-958165cdbbea",
}
REASONS = {
    "Cancelled": "fa4ab110-bf7c-4c1c-9014-fa3f95e1d07c",
    "Ceased": "cae85c3d-a839-420a-868d-283cedb1fd2f",
    "Complete": "27d10e3b-66cc-490b-bee6-7c1b2b07394c",
    "Duplication": "7c11e86e-4776-4f4f-9aa4-13e83b4ef44d",
    "Error": "89389f7b-54e9-4b95-b5d0-f89c29b71147",
    "Lack of funds": "22bddeeb-6cbe-45bd-b73d-7343e28c0626",
    "Lack of use": "8f11f23a-e101-4861-8df2-152da9ce4889",
    "Licensing terms (unacceptable)": "a47051ec-7a4f-499f-9541-a5fc5deb2f41",
    "Low quality": "29936d21-93e4-4ab3-9ac4-2d11fa40e942",
    "Merged with another title": "ebe73dd1-fa30-4c36-aad9-6c95ea5207ae",
    "Split into other titles": "65a75ad7-fbbe-4139-9c69-79fbba805ce9",
    "Title is out of print": "8ab21f8d-1343-4228-ac5c-2979ba99412b",
    "Title received as a gift": "af55e63f-10f9-4919-add9-6feaf7097a6c",
    "Title won't be published": "dcbb7f40-f2ae-4ad3-a367-27bff67ff6e6",
    "Title won't be published this year": "d17f9d15-4520-49ad-9ffa-123e7739ae53",
    "Transferred to another publisher": "b72e8ea6-67b3-4238-9257-5d8e29b95694",
    "Unpreferred format": "71a233f8-edac-4e8e-9600-d55222d64273",
    "Unresponsive vendor": "71a83ae9-6af0-479e-b579-4904b24a3300",
}


def records(*, full: bool) -> Iterator[Record]:
    """No line can be made without a method, so these are loaded whether or not `full` is asked for."""
    for name, record_id in METHODS.items():
        yield AcquisitionMethod.build({"id": record_id, "value": name, "source": "System"})
    for name, record_id in REASONS.items():
        yield ClosureReason.build({"id": record_id, "reason": name, "source": "System"})
