"""GOBI, Mosaic and EBSCONET, as they come in: under /edge, with a key."""

import logging
import re
from decimal import Decimal
from xml.etree.ElementTree import fromstring

import pytest
from django.test import Client

from core import jsonio
from core.actors import ROLES
from core.audit.models import AuditEvent
from core.ids import new_id
from core.staff import admin_url
from inventory_bridge.models import Location
from orders.vendor_systems._gobi_xml import GobiOrder
from orders.vendor_systems.api import EDGE
from orders.vendor_systems.models import ApiKey
from tests.client import Api
from tests.orders.builders import LINES, ORDERS, share
from tests.processes import ROOT
from tests.staff.pages import Staff, text_of

SAMPLE = (ROOT / "samples" / "gobi-order.xml").read_text()
MAPPINGS = "/gobi/orders/custom-mappings"


class System:
    def __init__(self, api, name):
        self.name, self.user = name, Api.with_permissions(ROLES["Vendor system"]).user
        self.key = api.post("/vendor-keys", {"name": name, "type": name, "userId": self.user.id})

    def call(self, method, path, body=None, *, status=None, **parameters):
        is_xml = isinstance(body, str)
        answer = Client().generic(
            method,
            f"/edge/{path}",
            body if is_xml else jsonio.encode(body) if body else b"",
            "application/xml" if is_xml else "application/json",
            query_params={"type": self.name, "apiKey": self.key["key"], **parameters},
        )
        assert answer.status_code == status if status else answer.status_code < 300, answer.content
        if "xml" in answer.get("Content-Type", ""):
            return {each.tag: each.text for each in fromstring(answer.content).iter()}
        return jsonio.decode(answer.content) if "json" in answer.get("Content-Type", "") else answer.text


@pytest.fixture
def gobi(library, stays_consistent):
    library.add_vendor(
        code="GOBI", accounts=[{"name": "Books", "accountNo": "4417-02", "accountStatus": "Active"}]
    )
    system = System(library.api, "GOBI")
    system.order = SAMPLE.replace("HIST", library.fund["code"]).replace(
        "MAIN", Location.objects.get(id=library.annex).code
    )
    return system


def line_numbered(api, number):
    [line] = api.rows(LINES, f"poLineNumber=={number}")
    return line


def test_a_gobi_order_is_opened_once_however_often_it_comes(library, gobi):
    numbers = {gobi.call("POST", "orders", gobi.order, status=201)["PoLineNumber"] for _ in range(2)}
    line = line_numbered(library.api, *numbers)
    assert (line["titleOrPackage"], line["publisher"]) == ("Tides & harbours", "Harbor Press")
    assert [(each["productId"], each["qualifier"]) for each in line["details"]["productIds"]] == [
        ("9780306406157", "(hardback)")
    ]
    assert (line["vendorDetail"]["vendorAccount"], line["searchLocationIds"]) == ("4417-02", [library.annex])
    assert (library.budget()["encumbered"], len(library.pieces(line))) == (Decimal("69.90"), 2)
    assert (library.order_of(line)["notes"], line["metadata"]["createdByUserId"]) == ([], gobi.user.id)


def test_repeated_subfields_are_not_run_together_and_spaces_around_a_code_do_not_count(library, gobi):
    second = '<subfield code="b">Mill House</subfield><subfield code="c">'
    order = gobi.order.replace('<subfield code="c">', second).replace("</FundCode>", " : </FundCode>")
    line = line_numbered(library.api, gobi.call("POST", "orders", order)["PoLineNumber"])
    assert (line["publisher"], library.budget()["encumbered"]) == ("Harbor Press", Decimal("69.90"))


def test_what_gobi_names_and_the_library_lacks_is_noted_and_approval_is_not_passed_by(library, gobi):
    library.set("approvals", '{"isApprovalRequired": true}')
    order = library.order_of(line_numbered(library.api, gobi.call("POST", "orders", SAMPLE)["PoLineNumber"]))
    assert (order["workflowStatus"], order["approved"]) == ("Pending", False)
    assert [
        each
        for each in ("fund “HIST”", "location “MAIN”", "was taken")
        if each not in " ".join(order["notes"])
    ] == []


def test_a_gobi_order_that_is_refused_leaves_nothing_and_may_come_again(library, gobi):
    too_dear = gobi.call("POST", "orders", gobi.order.replace("34.95", "900"), status=422)
    assert (too_dear["Code"], library.api.rows(ORDERS)) == ("fundCannotBePaid", [])
    assert gobi.call("POST", "orders", "<PurchaseOrder>", status=400)["Code"] == "INVALID_XML"
    gobi.call("POST", "orders", gobi.order, status=201)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('<!DOCTYPE a [<!ENTITY b "c">]><PurchaseOrder>&b;</PurchaseOrder>', "DOCTYPE"),
        ("<a>" * 5000 + "</a>" * 5000, "nests deeper"),
        (SAMPLE + " " * 2**20, "1 MB"),
        (SAMPLE.replace("UTF-8", "nonsense"), "cannot be read"),
        (SAMPLE.replace("70000000001", " "), "YBPOrderKey"),
        (SAMPLE.replace("FundCode", "Fund"), "named Fund"),
        (SAMPLE.replace("ListedPrintMonograph", "Gift"), "Expected a PurchaseOrder"),
        (SAMPLE.replace("<Quantity>", "<Quantity>3</Quantity><Quantity>"), "more than one Quantity"),
        (SAMPLE.replace("<Amount>", "<Amount>3</Amount><Amount>"), "more than one Amount"),
    ],
    ids=range(9),
)
def test_xml_that_is_no_order_is_refused(text, cause):
    with pytest.raises(ValueError, match=cause):
        GobiOrder(text.encode())


def test_a_librarys_own_mapping_decides_until_it_is_deleted(library, gobi):
    api, path = library.api, f"{MAPPINGS}/ListedPrintMonograph"
    own = api.get(path)["orderMappings"]
    note = {
        "field": "DESCRIPTION",
        "dataSource": {"from": "concat('Placed ', substring(//OrderPlaced, 1, 4))"},
    }
    api.post(MAPPINGS, own | {"mappings": [{"field": "TITLE", "dataSource": {"from": "//["}}]}, status=400)
    api.post(MAPPINGS, own | {"mappings": [note]})
    assert gobi.call("POST", "orders", gobi.order, status=500)["Code"] == "invalidOrderMapping"
    untitled = {"field": "TITLE", "dataSource": {"from": "//Absent"}}
    api.put(path, own | {"mappings": [untitled, *(e for e in own["mappings"] if e["field"] != "TITLE")]})
    assert gobi.call("POST", "orders", gobi.order, status=422)["Code"] == "invalidOrderMapping"
    api.put(path, own | {"mappings": [*own["mappings"], note]})
    line = line_numbered(api, gobi.call("POST", "orders", gobi.order)["PoLineNumber"])
    assert line["description"] == "Placed 2026"
    api.delete(path)
    assert api.get(path) == {"mappingType": "Default", "orderMappings": own}


def test_mosaic_orders_from_a_template_once(library, stays_consistent):
    api, mosaic = library.api, System(library.api, "MOSAIC")
    said = {
        "title": "Ferns",
        "listUnitPriceElectronic": 30,
        "workflowStatus": "Open",
        "fundDistribution": [share(library.fund)],
    }
    assert mosaic.call("POST", "orders", {"orderData": said}, status=404)["Code"] == "NOT_FOUND"
    api.post("/mosaic/template")
    first, repeat, other = (
        mosaic.call("POST", "orders", {"orderData": said | {"title": title}}, status=201)
        for title in ("Ferns", "Ferns", "Mosses")
    )
    assert first == repeat != other
    assert (line_numbered(api, other)["orderFormat"], library.budget()["encumbered"]) == (
        "Electronic Resource",
        60,
    )

    for each in (each for each in EDGE if "validate" not in each.path and "{polNumber}" not in each.path):
        if each.method == "GET":
            path, status = (
                each.path[5:].replace("{id}", library.fund["id"]),
                403 if "users" in each.path else 200,
            )
            mosaic.call("GET", path, type="COMMON", status=status)


def test_two_vendors_may_give_their_orders_the_same_number(library):
    mosaic = System(library.api, "MOSAIC")
    library.api.post("/mosaic/template")
    number = {"refNumber": "1", "refNumberType": "Vendor order reference number"}
    said = {"title": "Ferns", "listUnitPriceElectronic": 30, "referenceNumbers": [number]}
    first, repeat, other = (
        mosaic.call("POST", "orders", {"orderData": said | more})
        for more in ({}, {"internalNote": "Again"}, {"vendor": library.vendor["id"]})
    )
    assert first == repeat != other


def test_a_line_stays_split_when_ebsconet_spells_its_first_fund_otherwise(library):
    ebsconet, shares = (
        System(library.api, "EBSCONET"),
        [share(library.fund, 50), share(library.add_fund(), 50)],
    )
    number = library.open_line(fundDistribution=shares)["poLineNumber"]
    read = ebsconet.call("GET", path := f"orders/order-lines/{number}")
    ebsconet.call("PUT", path, read | {"fundCode": f" {read['fundCode'].swapcase()}"})
    assert len(line_numbered(library.api, number)["fundDistribution"]) == 2


def test_ebsconet_renews_and_then_cancels_a_subscription(library, stays_consistent):
    api, ebsconet, fund = library.api, System(library.api, "EBSCONET"), library.add_fund()
    body = library.line_body(checkinItems=True, publisher="Harbor Press")
    [line] = library.order(body, status="Open", orderType="Ongoing", ongoing={})["poLines"]
    path = f"orders/order-lines/{line['poLineNumber']}"
    read = ebsconet.call("GET", path)
    assert (read["unitPrice"], read["fundCode"]) == (10, library.fund["code"])

    renewal = {"unitPrice": 12, "quantity": 2, "fundCode": fund["code"]}
    for note in ("Call us", "Call us back"):
        ebsconet.call(
            "PUT", path, {**jsonio.pick(read, "poLineNumber", "currency"), **renewal, "customerNote": note}
        )
    assert ebsconet.call("GET", path) == read | renewal
    assert [each["content"] for each in api.rows("/notes")] == ["Call us back"]
    assert (library.budget()["encumbered"], library.budget(fund)["encumbered"]) == (0, 24)

    for status in (204, 422):
        ebsconet.call("PUT", path, read | renewal | {"type": "Non-Renewal"}, status=status)
    assert (library.order_of(line)["workflowStatus"], library.budget(fund)["encumbered"]) == ("Closed", 0)


def test_a_key_opens_its_own_systems_routes_until_it_is_revoked_and_is_kept_nowhere(api, caplog):
    gobi = System(api, "GOBI")
    secret = gobi.key["key"]
    with caplog.at_level(logging.DEBUG):
        assert gobi.call("GET", "orders/validate") == {"test": "GET - OK"}
        assert gobi.call("GET", "orders/validate", type="EBSCONET", status=401)["Code"] == "ACCESS_DENIED"
        assert gobi.call("GET", "orders/validate", type="OTHER", status=400)["Code"] == "BAD_REQUEST"
    assert Client(headers={"authorization": f"Bearer {secret}"}).get("/gobi/validate").status_code == 401
    kept = (
        caplog.text,
        api.get(f"/vendor-keys/{gobi.key['id']}"),
        *ApiKey.objects.values(),
        *AuditEvent.objects.values(),
    )
    assert secret not in str(kept)

    api.post(f"/vendor-keys/{gobi.key['id']}/revoke")
    for each in EDGE:
        path = re.sub(r"\{\w+\}", new_id(), each.path[5:])
        assert gobi.call(each.method, path, status=401)["Code"] == "API_KEY_INVALID"


def test_nobody_issues_a_key_for_a_user_who_may_do_more(api):
    issuer = Api.with_permissions("quire.vendor-keys.all")
    issuer.post("/vendor-keys", {"name": "Mine", "type": "GOBI", "userId": api.user.id}, status=403)


def test_staff_see_a_new_key_once_and_revoke_it(api):
    staff, user = Staff(api), Api.with_permissions(ROLES["Vendor system"]).user
    shown = text_of(staff.send(admin_url(ApiKey, "add"), name="Mosaic", type="MOSAIC", userId=user.id))
    [secret], key = re.findall("[0-9a-f]{64}", shown), ApiKey.objects.get()
    vendor = Client(headers={"authorization": f"apikey {secret}", "accept": "application/json"})
    assert vendor.get("/edge/orders/validate?type=mosaic").json() == {"status": "SUCCESS"}
    assert secret not in staff.read(admin_url(ApiKey, "change", key.id))
    staff.act(ApiKey, "revoke", key.id)
    assert vendor.get("/edge/orders/validate?type=mosaic").json()["Error"]["Code"] == "API_KEY_INVALID"
