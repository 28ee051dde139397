"""The library's addresses, and the order that goes to the vendor."""

from core.actors import ROLES
from core.locale.models import Locale
from core.staff import admin_url
from inventory_bridge.models import ContributorNameType
from orders.models import OrderLine, PurchaseOrder
from tests.client import Api
from tests.orders.builders import isbn
from tests.staff.test_ordering import ISBN, typed_line

ADDRESSES = "/tenant-addresses"


def test_addresses_have_folio_s_routes_and_stay_while_they_are_in_use(api, library, staff):
    keeper = Api.with_permissions("tenant-addresses.item.all")
    dock, office, spare = (keeper.post(ADDRESSES, {"name": name, "address": "1 Quay"}) for name in "ABC")
    keeper.post(ADDRESSES, {"name": "A", "address": "Again"}, status=422)
    found = Api.with_permissions(ROLES["Receiver"]).get(f"{ADDRESSES}?query=id==({dock['id']})")
    assert [each["name"] for each in found["addresses"]] == ["A"]

    library.order(shipTo=dock["id"])
    staff.save(admin_url(Locale), library_billTo=office["id"])
    for address, status in ((dock, 400), (office, 400), (spare, 204)):
        keeper.delete(f"{ADDRESSES}/{address['id']}", status=status)


def test_a_new_order_starts_with_the_usual_address_and_keeps_it(api, library, staff):
    dock, annex = (
        api.post(ADDRESSES, {"name": name, "address": f"{name} door"}) for name in ("Dock", "Annex")
    )
    staff.save(admin_url(Locale), library_name="Town library", library_shipTo=dock["id"])
    order = staff.add(PurchaseOrder, vendor=library.vendor["id"], **typed_line(library))
    staff.save(admin_url(Locale), library_shipTo=annex["id"])

    page = staff.read(admin_url(PurchaseOrder, "print", order.id))
    assert "Ship to Dock door Bill to Town library" in page
    assert "Draft: not yet placed" in page


def test_the_printed_order_has_what_a_vendor_needs_and_nothing_internal(library, staff):
    staff.save(admin_url(Locale), library_name="Town library", library_address="2 High St\nFenwick")
    vendor = library.add_vendor(
        name="Harbor",
        addresses=[{"city": "Elsewhere"}, {"addressLine1": "9 Pier", "city": "Hull", "isPrimary": True}],
        accounts=[{"name": "Firm", "accountNo": "AC-77", "accountStatus": "Active"}],
    )
    wanted = library.line_body(
        3,
        price="20",
        details=isbn(ISBN) | {"receivingNote": "Secret"},
        contributors=[
            {"contributor": "Moss, Ada", "contributorNameTypeId": ContributorNameType.objects.first().id}
        ],
        vendorDetail={"instructions": "With jackets"},
        description="Secret",
        requester="Secret",
    )
    wanted["cost"]["discount"] = 10
    dropped = library.line_body(titleOrPackage="Ferns")
    order = library.order(wanted, dropped, vendor=vendor["id"], notes=["Secret"], status="Open")
    staff.act(OrderLine, "cancel", order["poLines"][1]["id"], reason="Secret")

    page = staff.read(admin_url(PurchaseOrder, "print", order["id"]))
    assert "Town library 2 High St Fenwick" in page
    assert "Our account AC-77 Vendor Harbor 9 Pier Hull" in page
    assert f"Moss, Ada ISBN {ISBN} With jackets 3 20.00 USD 10% 54.00 USD" in page
    assert "Cancelled Total 54.00 USD" in page
    assert "Secret" not in page
    assert library.fund["code"] not in page
