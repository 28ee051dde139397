"""The calls that FOLIO's web front end makes, spelled as it spells them."""

import tomllib
from pathlib import Path

from django.test import Client

from config import clients
from config.roles import AS_IT_STANDS
from core.accounts.privilege import set_password
from core.actors import ROLES, SYSTEM, Actor, expand
from core.api.routing import all_endpoints
from core.ids import new_id
from inventory_bridge.identifiers import ISBN_TYPE_ID
from tests.client import Api, codes
from tests.orders.builders import LINES, ORDERS, TITLES, isbn, share

APPS = ("orders", "receiving", "invoice", "finance", "organizations")
LOGIN = "/bl-users/login-with-expiry?expandPermissions=true&fullPermissions=true"


def told(api):
    return set(api.get("/bl-users/_self", expandPermissions="true")["permissions"]["permissions"])


def test_an_administrator_logs_in_from_another_origin_and_sees_every_app(api, settings):
    settings.CORS_ALLOWED_ORIGINS = ["http://localhost:3000"]
    set_password(api.user.id, "a long enough password", actor=SYSTEM)
    browser = Client(headers={"origin": "http://localhost:3000", "x-okapi-tenant": "diku"})

    def log_in(password, path=LOGIN, client=browser):
        return client.post(path, {"username": api.user.username, "password": password}, "application/json")

    assert codes(log_in("wrong").json()) == ["password.incorrect"]
    assert log_in("x", client=Client(headers={"origin": "http://localhost:3001"})).status_code == 403
    answer = log_in("a long enough password")

    body = answer.json()
    names = {each["permissionName"] for each in body["permissions"]["permissions"]}
    assert (answer.status_code, body["user"]["id"]) == (201, api.user.id)
    assert (
        body["tokenExpiration"]["accessTokenExpiration"] < body["tokenExpiration"]["refreshTokenExpiration"]
    )
    assert {f"{kind}.{app}.enabled" for kind in ("module", "settings") for app in APPS} <= names
    assert {"orders.item.approve", "invoice.item.pay.execute", "finance.funds.item.put"} <= names
    assert not {AS_IT_STANDS, ROLES["Payer"], "ui-finance.settings.exchange_rate_source.manage"} & names
    assert browser.post("/authn/refresh").status_code == 201
    assert browser.get("/bl-users/_self").json()["permissions"]["permissions"] == ["quire.all"]
    allowed = browser.options("/custom-fields", headers={"access-control-request-method": "GET"})
    assert "x-okapi-module-id" in allowed["access-control-allow-headers"]
    token = log_in("a long enough password", "/bl-users/login")["X-Okapi-Token"]
    assert Client(headers={"x-okapi-token": token}).get("/tags").status_code == 200


def test_a_front_end_set_allows_its_calls_and_shows_its_app_alone(library):
    viewer = Api.with_permissions("ui-orders.orders.view")
    order = library.order(library.line_body())

    assert viewer.get(f"{ORDERS}/{order['id']}")["poLines"]
    viewer.post(ORDERS, library.order_body(), status=403)
    viewer.get("/organizations/banking-information", status=403)
    assert {each for each in told(viewer) if each.startswith("module.")} == {"module.orders.enabled"}
    assert "ui-orders.orders.edit" not in told(viewer)
    assert {"finance.funds.item.put", "finance.funds.all"} <= told(Api.with_permissions("finance.funds.all"))


def test_no_front_end_set_opens_a_route_that_it_does_not_list():
    listed = tomllib.loads(Path(clients.__file__).with_name("permissions.toml").read_text())
    guarding = {each.permission for each in all_endpoints()}
    endings = {
        "collection.get": "list",
        "item.get": "read",
        "item.post": "create",
        "item.put": "update",
        "item.delete": "delete",
    }

    def lists(name, permission):
        stem, *ending = permission.rsplit(".", 2)
        for member in listed[name].split():
            of, _, verbs = member.partition(":")
            if member == permission or (of == stem and endings.get(".".join(ending)) in verbs.split(",")):
                return True
            if member in listed and lists(member, permission):
                return True
        return False

    for name in listed:
        actor = Actor(new_id(), "someone", expand([name]))
        assert [each for each in guarding if actor.can(each) and not lists(name, each)] == [], name
    keeper = Actor(new_id(), "someone", expand(["ui-orders.settings.all"]))
    assert not keeper.can("ui-orders.settings.number-generator.manage")


def test_people_with_front_end_sets_alone_order_receive_approve_and_pay(library):
    buyer = Api.with_permissions("ui-orders.orders.create", "ui-orders.orders.edit")
    receiver, clerk = (
        Api.with_permissions("ui-receiving.edit"),
        Api.with_permissions("ui-invoice.invoice.create"),
    )
    order = buyer.post(ORDERS, library.order_body(library.line_body()))
    buyer.edit(f"{ORDERS}/{order['id']}", workflowStatus="Open")
    [line] = buyer.rows(LINES, f"purchaseOrderId=={order['id']}")
    assert receiver.rows(TITLES, f'purchaseOrder.workflowStatus=="Open" and poLine.id=={line["id"]}')
    admin, library.api = library.api, receiver
    library.receive(*library.pieces(line))
    library.api = admin
    terms = {"currency": "USD", "paymentMethod": "Cash", "source": "User", "status": "Open"}
    terms |= {"batchGroupId": clerk.rows("/batch-groups")[0]["id"], "vendorId": library.vendor["id"]}
    invoice = clerk.post("/invoice/invoices", terms | {"vendorInvoiceNo": "1", "invoiceDate": "2026-03-01"})
    billed = {
        "description": "A book",
        "quantity": 1,
        "subTotal": 10,
        "fundDistributions": [share(library.fund)],
    }
    clerk.post("/invoice/invoice-lines", billed | {"invoiceId": invoice["id"], "poLineId": line["id"]})

    path = f"/invoice/invoices/{invoice['id']}"
    for status, right in (("Approved", "approve"), ("Paid", "pay")):
        clerk.put(path, clerk.get(path) | {"status": status}, status=403)
        entitled = Api.with_permissions("ui-invoice.invoice.edit", f"ui-invoice.invoice.{right}.execute")
        entitled.put(path, entitled.get(path) | {"status": status})

    assert library.budget()["expenditures"] == 10
    assert library.line(line)["receiptStatus"] == "Fully Received"


def test_discovery_names_what_is_here_and_nothing_else(client):
    modules = client.get("/_/proxy/tenants/diku/modules?full=true").json()
    provided = {each["id"]: module["name"] for module in modules for each in module["provides"]}
    listed = tomllib.loads(Path(clients.__file__).with_name("modules.toml").read_text())

    assert provided["custom-fields"] == "Orders CRUD module"
    assert not {"consortia", "erm", "login-saml", "users-keycloak", "search-inventory"} & provided.keys()
    assert provided.keys() == {
        line.split()[0] for each in listed.values() for line in each["provides"].splitlines()
    }
    [application] = client.get("/entitlements/diku/applications").json()["applicationDescriptors"]
    assert application["moduleDescriptors"] == modules
    assert application["modules"] == client.get("/_/proxy/tenants/diku/modules").json()
    assert application["version"] == client.get("/_/version").text
    assert client.get("/_/proxy/tenants/other/modules").status_code == 404
    assert client.get("/saml/check").json() == {"active": False}


def test_lines_are_found_by_named_indexes_and_by_isbn_in_any_spelling(library):
    api = library.api
    personal = api.rows("/contributor-name-types")[0]["id"]
    author = [{"contributor": "Darwin, Charles", "contributorNameTypeId": personal}]
    numbers = {"referenceNumbers": [{"refNumber": "AB77", "refNumberType": "Vendor title number"}]}
    wanted = library.open_line(
        titleOrPackage="Coral reefs", details=isbn("0-306-40615-2"), contributors=author, vendorDetail=numbers
    )
    other = library.open_line(titleOrPackage="Harbour lights", details=isbn("9780141439587"))
    [place] = library.line(wanted)["locations"]

    def found(query, path=LINES, member="id"):
        return [each[member] for each in api.rows(path, query)]

    number = api.get("/isbn/convertTo13", isbn="0-306-40615-2", hyphens="false")["isbn"]
    # It has the type and the number the wrong way round.
    members = rf"details.productIds all \"productId\": \"{ISBN_TYPE_ID}\"  AND "
    members += rf"details.productIds all  \"productIdType\": \"{number}\""
    for query in (
        f'productIds = "{number}*"',
        members,
        'contributorName="darwin"',
        'keyword all "darwin coral"',
        'keyword="ab77"',
        f'keyword=("{number}" or nothing)',
        'keyword<>"Harbour lights"',
        f'searchLocations="{place["holdingId"]}"',
    ):
        assert found(query) == [wanted["id"]], query
    assert found('productIds="97801414*"') == [other["id"]]
    assert (
        found('productIds="product*" or contributorName="contributor" or keyword all "darwin harbour"') == []
    )
    assert found(f'poLine.productIds="{number}"', TITLES, "poLineId") == [wanted["id"]]
    assert len(found(f'poLine.searchLocations="{library.stacks}"', TITLES)) == 2
    of_ledger = f'fiscalYearId=="{library.year["id"]}" AND fund.ledgerId=="{library.ledger["id"]}"'
    funds = f"query=({of_ledger}) sortby name"
    assert found(funds, "/finance/budgets", "fundId") == [library.fund["id"]]


def test_isbns_are_checked_and_converted_and_there_are_no_agreements(api):
    assert api.get("/isbn/convertTo13", isbn="0306406152", hyphens="true") == {"isbn": "978-0-306-40615-7"}
    assert api.get("/isbn/convertTo10", isbn="978-0-306-40615-7") == {"isbn": "0306406152"}
    assert [
        api.get("/isbn/validator", isbn=each)["isValid"] for each in ("0306406152", "0306406153", "")
    ] == [True, False, False]
    assert codes(api.get("/isbn/convertTo13", isbn="0306406153", status=400)) == ["invalidIsbn"]
    assert codes(api.get("/isbn/convertTo10", isbn="9791090636071", status=400)) == ["invalidIsbn"]
    assert api.get("/erm/entitlements", stats="true", filters="poLines.poLineId==1")["results"] == []
    assert api.get("/erm/sas") == []


def test_each_app_may_make_its_searches_through_related_records(library):
    api, year, ledger = library.api, library.year["id"], library.ledger["id"]
    group = api.post("/finance/groups", {"name": "Arts", "code": "ARTS", "status": "Active"})["id"]
    link = {
        "groupId": group,
        "fundId": library.fund["id"],
        "fiscalYearId": year,
        "budgetId": library.budget()["id"],
    }
    api.post("/finance/group-fund-fiscal-years", link)
    library.open_line()
    in_group, of_ledger = f'groupFundFY.groupId=="{group}"', f"fiscalYearId=={year} and ledger.id=={ledger}"
    searches = [
        ("finance.group", "finance/ledgers", in_group),
        ("finance.group", "finance/fiscal-years", in_group),
        ("finance.group", "finance/budgets", f"query=(fiscalYearId=={year} AND {in_group})"),
        ("finance.group", "finance/group-fiscal-year-summaries", f"({in_group} or groupId=={group})"),
        ("finance.ledger", "finance/budgets", f"query=(fiscalYearId=={year} AND fund.ledgerId=={ledger})"),
        ("finance.ledger", "finance/group-fiscal-year-summaries", of_ledger),
        ("finance.fiscal-year", "finance/funds", f"budget.fiscalYearId=={year}"),
        ("finance.fiscal-year", "finance/groups", f"groupFundFY.fiscalYearId == {year}"),
        ("finance.fund-budget", "finance/funds", in_group),
        ("finance.fund-budget", "finance/budgets", "fiscalYear.periodStart > 2001-01-01"),
        (
            "orders.orders",
            "orders/composite-orders",
            f"poLine.fundDistribution =/@fundId {library.fund['id']}",
        ),
        (
            "receiving",
            "orders/titles",
            "pieces.receivingStatus==Expected sortby purchaseOrder.workflowStatus",
        ),
    ]

    def found(app, path, query):
        answer = Api.with_permissions(f"ui-{app}.view").client.get(f"/{path}", {"query": query}).json()
        return answer["errors"][0]["message"] if "errors" in answer else answer["totalRecords"]

    assert [(*each, found(*each)) for each in searches if found(*each) != 1] == []


def test_a_vendor_is_found_by_its_bank_account_only_by_those_who_may_see_the_number(library):
    vendors, banking = "/organizations/organizations", "ui-organizations.banking-information"
    library.api.post(
        "/organizations/banking-information",
        {"organizationId": library.vendor["id"], "bankAccountNumber": "4711"},
    )
    query = 'name=="*4711*" or bankingInformation.bankAccountNumber=="*4711*"'

    assert len(Api.with_permissions("ui-organizations.view", f"{banking}.edit").rows(vendors, query)) == 1
    assert Api.with_permissions("ui-organizations.view", f"{banking}.view").rows(vendors, query) == []
    Api.with_permissions("ui-organizations.view").get(vendors, query=query, status=403)


def test_a_new_library_has_the_banking_setting_and_a_checkbox_is_stored_as_text(library):
    keeper, path = Api.with_permissions("ui-organizations.settings"), "/organizations-storage/settings"
    [setting] = keeper.rows(path, "key=BANKING_INFORMATION_ENABLED")
    assert setting["value"] == "false"

    for ticked, stored in ((True, "true"), (False, "false")):
        keeper.edit(f"{path}/{setting['id']}", value=ticked)
        assert keeper.get(f"{path}/{setting['id']}")["value"] == stored
    keeper.put(f"{path}/{setting['id']}", setting | {"value": ["true"]}, status=422)


def test_asking_for_the_requests_on_no_pieces_finds_none(library):
    """It names only the pieces that have an item, and asks even if none has."""
    [piece] = library.pieces(library.open_line())
    library.request_item(piece["itemId"])
    receiver, path = Api.with_permissions("ui-receiving.view"), "/orders/pieces-requests"

    assert receiver.get(path, pieceIds=piece["id"])["totalRecords"] == 1
    assert receiver.get(path) == {"circulationRequests": [], "totalRecords": 0}
    assert codes(receiver.get(path, pieceIds="x", status=400)) == ["badParameter"]
