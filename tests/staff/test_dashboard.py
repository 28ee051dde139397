from core.actors import ROLES
from tests.staff.pages import Staff
from tests.staff.test_every_page import full_library  # noqa: F401 (a fixture)

TO_DO = {
    "Selector": ["Orders awaiting approval"],
    "Order clerk": ["Orders to open"],
    "Receiver": ["Late pieces"],
    "Invoice clerk": ["Arrived and not yet billed"],
    "Invoice approver": ["Invoices to approve"],
    "Payer": ["Invoices to pay"],
    "Auditor": [],
}
KNOWN = {title for titles in TO_DO.values() for title in titles}


def test_an_idle_user_is_told_so(db):
    assert "Nothing is waiting for you" in Staff.holding(ROLES["Payer"]).read("/admin/")


def test_each_role_is_shown_what_it_can_do_something_about(demo_library, api):
    [paid] = api.rows("/invoice/invoices", "vendorInvoiceNo==HB-20417")
    [line] = api.rows("/invoice/invoice-lines", f"invoiceId=={paid['id']}")
    heading = {key: paid[key] for key in ("vendorId", "invoiceDate", "currency", "paymentMethod", "source")}
    shares = [
        {"fundId": line["fundDistributions"][0]["fundId"], "distributionType": "percentage", "value": 100}
    ]
    for number in "12":
        invoice = api.post("/invoice/invoices", {**heading, "vendorInvoiceNo": number, "status": "Open"})
        charge = {"description": "Postage", "quantity": 1, "subTotal": 3, "fundDistributions": shares}
        api.post("/invoice/invoice-lines", {"invoiceId": invoice["id"], **charge})
    path = f"/invoice/invoices/{invoice['id']}"
    api.put(path, api.get(path) | {"status": "Approved"})

    for role, expected in TO_DO.items():
        staff = Staff.holding(ROLES[role])
        page = staff.get("/admin/")
        tables = [each for each in page.context["shown"] if each.title in KNOWN]
        assert [each.title for each in tables] == expected, role
        assert not (expected and "Nothing is waiting for you" in page.text)
        for table in tables:
            for _, address in table.links:
                assert staff.get(address).context["cl"].result_count == len(table.rows), role


def test_vendors_answers_wait_only_for_those_who_may_decide(full_library):  # noqa: F811
    for role, may in (("Order clerk", True), ("Payer", False), ("Auditor", False)):
        assert ("answers to decide on" in Staff.holding(ROLES[role]).read("/admin/")) is may, role
