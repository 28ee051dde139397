"""Every record's history: what is kept, who may read it, and that it only grows."""

from collections import Counter

import pytest
from django.apps import apps
from django.core.management import call_command
from django.db import DatabaseError, connection, transaction

from core import jsonio
from core.accounts.models import Grant, User
from core.actors import ROLES
from core.audit.models import AuditEvent
from core.controls.models import CONTROLS_ID
from core.ids import new_id
from core.locale.models import LOCALE_ID
from core.records import Record
from core.staff import admin_url
from core.verify import find_faults
from finance_bridge.models import Fund
from finance_bridge.vendors.models import BankingInformation
from orders.models import PurchaseOrder
from tests.client import Api, codes
from tests.orders.builders import ORDERS, queries_of
from tests.staff.pages import Staff

BANKS = "/organizations/banking-information"
LOG = admin_url(AuditEvent)


def history(api, record_id, **options):
    return api.get(f"/audit-data/records/{record_id}", sortOrder="asc", **options)["events"]


def actions(api, record_id):
    return [each["action"] for each in history(api, record_id)]


def changes(api, record_id):
    return [
        (each["path"], each.get("before"), each.get("after"))
        for event in history(api, record_id)
        for each in event.get("changes", ())
    ]


def add_invoice(library, **members):
    usual = {"vendorId": library.vendor["id"], "vendorInvoiceNo": "HUSH-1", "invoiceDate": "2026-01-05"}
    usual |= {"currency": "USD", "paymentMethod": "EFT", "status": "Open", "source": "API"}
    return library.api.post("/invoice/invoices", usual | members)


def test_each_kind_of_record_is_audited_under_its_own_name_or_says_why_not():
    models = [each for each in apps.get_models() if issubclass(each, Record) and not each._meta.proxy]
    assert [each for each in models if bool(each.audit_kind) == bool(each.unaudited)] == []
    assert max(Counter(each.audit_kind for each in models if each.audit_kind).values()) == 1


def test_a_bank_account_and_a_grant_that_are_changed_back_leave_both_changes(api, library):
    bank = api.post(BANKS, {"organizationId": library.vendor["id"], "bankAccountNumber": "111"})
    grant = Api.with_permissions("tags.all").user.grant
    for number, held in (("999", ["quire.all"]), ("111", ["tags.all"])):
        api.edit(f"{BANKS}/{bank['id']}", bankAccountNumber=number)
        api.edit(f"/perms/users/{grant.id}", permissions=held)

    assert changes(api, bank["id"]) == [
        ("bankAccountNumber", "111", "999"),
        ("bankAccountNumber", "999", "111"),
    ]
    # The grant was stored without an event, as by a release that did not audit it.
    assert changes(api, grant.id) == [
        ("permissions", ["tags.all"], ["quire.all"]),
        ("permissions", ["quire.all"], ["tags.all"]),
    ]
    assert {each["username"] for each in history(api, grant.id)} == {api.user.username}
    auditor = Api.with_permissions(ROLES["Auditor"])
    assert changes(auditor, bank["id"]) == [("bankAccountNumber", "hidden", "changed")] * 2
    assert "999" not in Staff(auditor).read(LOG, q=library.vendor["id"])
    assert "Bank account number: 111 → 999" in Staff(api).read(LOG, q=library.vendor["id"])


def test_settings_controls_and_rates_have_a_history(api, tmp_path):
    rate = api.post("/finance/exchange-rates", {"from": "SEK", "to": "USD", "exchangeRate": 2})
    api.edit(f"/finance/exchange-rates/{rate['id']}", exchangeRate=3)
    api.put("/controls", {"sameApprover": "refuse"})
    for currency in ("USD", "EUR"):
        api.put("/locale", {"locale": "en-US", "currency": currency, "timezone": "UTC"})
    (file := tmp_path / "rates.csv").write_text("Date,USD\n2090-01-02,1.5\n")
    call_command("load_exchange_rates", file)

    assert changes(api, rate["id"]) == [("exchangeRate", 2, 3)]
    assert changes(api, CONTROLS_ID) == [("sameApprover", "off", "refuse")]
    assert changes(api, LOCALE_ID) == [("currency", "USD", "EUR")]
    assert "Reference rates of 2090-01-02" in Staff(api).read(LOG, kind="exchange-rate")


def test_a_budget_has_events_for_its_edits_and_its_transactions_have_the_rest(api, library):
    budget = library.budget()["id"]
    before = actions(api, budget)
    [encumbrance] = library.encumbrances(library.open_line())
    assert (actions(api, budget), actions(api, encumbrance["id"])) == (before, ["Create"])

    api.edit(f"/finance/budgets/{budget}", allowableEncumbrance=90)
    assert history(api, budget)[-1]["changes"] == [
        {"path": "allowableEncumbrance", "before": 100, "after": 90}
    ]


def test_secrets_and_private_details_are_never_stored(api, library):
    personal = {"lastName": "Reader", "phone": "555-SECRET", "addresses": [{"city": "SECRETville"}]}
    user = api.post("/users", {"username": "reader", "personal": personal})
    api.post("/authn/credentials", {"userId": user["id"], "password": "SECRET words"})
    api.edit(f"/users/{user['id']}", barcode="7")
    vendor = library.add_vendor(edi={"ediFtp": {"password": "SECRET 1"}})
    for changed in ({"edi": {"ediFtp": {"password": "SECRET 2"}}}, {"erpCode": "7"}):
        api.edit(f"/organizations/organizations/{vendor['id']}", **changed)
    interface = api.post("/organizations-storage/interfaces", {"name": "Portal"})["id"]
    api.post(
        f"/organizations-storage/interfaces/{interface}/credentials",
        {"interfaceId": interface, "username": "us", "password": "SECRET"},
    )

    stored = jsonio.encode(list(AuditEvent.objects.values_list("snapshot", "before"))).decode()
    assert "SECRET" not in stored
    assert User.objects.get(id=user["id"]).password not in stored
    assert changes(api, user["id"]) == [("password", None, "changed"), ("barcode", None, "7")]
    assert changes(api, vendor["id"]) == [
        ("edi.ediFtp.password", "hidden", "changed"),
        ("erpCode", None, "7"),
    ]


def test_a_password_that_an_older_release_put_in_the_trail_is_not_shown(api, library):
    event = AuditEvent.objects.get(record_id=library.vendor["id"])
    event.id, event.action, event.snapshot["edi"] = None, "Edit", {"ediFtp": {"password": "SECRET"}}
    event.save()
    for path in ("records", "acquisition/organization"):
        answer = str(api.get(f"/audit-data/{path}/{library.vendor['id']}"))
        assert "'password': 'changed'" in answer
        assert "SECRET" not in answer


def test_what_a_patron_reads_leaves_no_event(api, library):
    [item] = library.items(library.open_line())
    loan = {
        "itemId": item["id"],
        "userId": new_id(),
        "action": "checkedout",
        "loanDate": "2026-01-05T10:00:00Z",
    }
    for made in (api.post("/loan-storage/loans", loan), library.request_item(item["id"])):
        assert history(api, made["id"]) == []


def test_what_is_deleted_with_a_record_is_audited_and_a_scan_is_only_named(api, library):
    member, invoice = Api.with_permissions("tags.all"), add_invoice(library)
    library.add_unit(member)
    scan = {
        "documentMetadata": {"name": "scan.pdf", "invoiceId": invoice["id"]},
        "contents": {"data": "U0NBTg=="},
    }
    scan_id = api.post(f"/invoice/invoices/{invoice['id']}/documents", scan)["documentMetadata"]["id"]
    parts = [scan_id, member.user.grant.id, member.user.memberships.get().id]
    api.delete(f"/invoice/invoices/{invoice['id']}")
    api.delete(f"/users/{member.user.id}")

    assert [actions(api, each)[-1] for each in parts] == ["Delete"] * 3
    assert history(api, scan_id)[-1]["snapshot"]["name"] == "scan.pdf"
    assert "U0NBTg" not in str(history(api, scan_id))


def test_deleting_a_user_who_did_something_is_rewriting_history(api):
    busy, idle = (Api.with_permissions("tags.all") for _ in range(2))
    tag = busy.post("/tags", {"label": "rare"})
    api.put("/controls", {"rewriteHistory": "refuse"})
    api.delete(f"/users/{idle.user.id}")
    assert codes(api.delete(f"/users/{busy.user.id}", status=422)) == ["rewriteHistory"]
    assert Grant.objects.filter(user=busy.user)

    api.put("/controls", {"rewriteHistory": "warn"})
    api.delete(f"/users/{busy.user.id}")
    assert actions(api, busy.user.id) == ["Warning", "Delete"]
    assert history(api, tag["id"])[0]["username"] == busy.user.username
    assert "Tag rare" in Staff(api).read(LOG, who=busy.user.username)


def test_a_history_is_for_those_who_may_read_the_record(api, library):
    tagger = Api.with_permissions("quire.audit.get", "finance.funds.item.get")
    assert actions(tagger, library.fund["id"]) == ["Create"]
    tagger.get(f"/audit-data/records/{library.budget()['id']}", status=403)
    assert "Budget" not in Staff(tagger).read(LOG).partition("Newest first")[2]
    receiver = Api.with_permissions(ROLES["Receiver"])
    receiver.get(f"/audit-data/records/{library.fund['id']}", status=403)
    Staff(receiver).get(LOG, status=403)


def test_units_hide_a_history_before_and_after_the_record_is_deleted(api, library):
    units = {"acqUnitIds": [library.add_unit(api, protectRead=True)]}
    fund, vendor = (
        library.add_fund(0, name="Hush fund", **units),
        library.add_vendor(name="Hush books", **units),
    )
    bank = api.post(BANKS, {"organizationId": vendor["id"], "bankName": "Hush bank"})
    order = library.order(library.line_body(titleOrPackage="Hush title"), **units)
    budget, [line] = library.budget(fund), order["poLines"]
    ids = [each["id"] for each in (fund, vendor, bank, order, line, budget)]
    outsider = Api.with_permissions("quire.all")

    def is_hidden():
        for each in ids:
            outsider.get(f"/audit-data/records/{each}", status=403)
        assert "Hush" not in Staff(outsider).read(LOG)
        assert "Hush" in Staff(api).read(LOG)
        return all(history(api, each) for each in ids)

    assert is_hidden()
    for path, each in (
        (ORDERS, order),
        ("/finance/budgets", budget),
        ("/finance/funds", fund),
        ("/organizations/organizations", vendor),
    ):
        api.delete(f"{path}/{each['id']}")
    assert is_hidden()
    assert actions(outsider, library.fund["id"]) == ["Create"]


def test_a_record_made_with_a_hidden_one_s_id_shows_none_of_its_history(api, library):
    units = {"acqUnitIds": [library.add_unit(api, protectRead=True)]}
    invoice, gone = add_invoice(library, **units), library.order(poNumber="HUSH1", **units)
    api.edit(f"/invoice/invoices/{invoice['id']}", vendorInvoiceNo="HUSH-2")
    api.edit(f"{ORDERS}/{gone['id']}", poNumber="HUSH2")
    api.delete(f"{ORDERS}/{gone['id']}")
    outsider = Api.with_permissions("quire.all")

    for taken in (invoice["id"], gone["id"]):
        outsider.post(ORDERS, library.order_body(id=taken))
        assert "HUSH" not in Staff(outsider).read(admin_url(PurchaseOrder, "change", taken))
        assert actions(outsider, taken) == ["Create"]
        assert outsider.get(f"/audit-data/acquisition/order/{taken}")["totalItems"] == 1


def test_the_log_is_searched_and_paged(api, library, monkeypatch):
    staff, fund = Staff(api), library.fund
    ledger = api.post("/finance/ledgers", {**library.ledger, "id": None, "name": "Gifts", "code": "GIFT"})
    staff.save(admin_url(Fund, "change", fund["id"]), externalAccountNo="4711", ledgerId=ledger["id"])
    told = "Account in the accounts office: 1 → 4711 Ledger: Main → Gifts"

    assert admin_url(AuditEvent, q=fund["id"]) in staff.get(admin_url(Fund, "change", fund["id"])).text
    for found in (
        {"q": fund["code"].lower()},
        {"who": api.user.username.upper()},
        {"kind": "fund", "first": "0001-01-01"},
    ):
        assert told in staff.read(LOG, **found), found
    for missed in (
        {"q": "%"},
        {"who": "nobody"},
        {"kind": "ledger"},
        {"action": "Delete"},
        {"last": "2001-01-01"},
        {"first": "9999-12-31"},
        {"kind": "x"},
    ):
        assert told not in staff.read(LOG, **missed), missed

    monkeypatch.setattr("core.audit.admin.PAGE_SIZE", 1)
    older = dict(staff.get(LOG, q=fund["id"]).context["table"].links)["Older"]
    assert "Created" in staff.read(LOG + older)


def test_a_history_costs_the_same_however_long(api, library):
    path, staff = f"/finance/ledgers/{library.ledger['id']}", Staff(api)

    def cost_after(edits):
        for number in range(edits):
            api.edit(path, description=f"{edits} {number}")
        return queries_of(lambda: (history(api, library.ledger["id"]), staff.get(LOG, kind="ledger")))

    assert cost_after(1) == cost_after(5)


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE audit_auditevent SET user_id = NULL",
        "DELETE FROM audit_auditevent",
        "TRUNCATE audit_auditevent",
        "TRUNCATE audit_auditevent, jobs_sweep",
    ],
)
def test_the_database_keeps_audit_rows(api, statement):
    tag = api.post("/tags", {"label": "rare"})
    with pytest.raises(DatabaseError, match="only grows"), transaction.atomic():
        connection.cursor().execute(statement)
    assert history(api, tag["id"])[0]["userId"] == api.user.id


def test_verify_notices_a_guard_that_is_off_and_the_events_that_went(api, library):
    bank = api.post(BANKS, {"organizationId": library.vendor["id"], "bankAccountNumber": "111"})
    assert find_faults() == []
    with connection.cursor() as cursor:
        cursor.execute("ALTER TABLE audit_auditevent DISABLE TRIGGER audit_rows_stay")
    AuditEvent.objects.filter(kind=BankingInformation.audit_kind).delete()

    assert [(each.check, each.record_id) for each in sorted(find_faults(), key=lambda each: each.check)] == [
        ("audit_trail_is_guarded", CONTROLS_ID),
        ("last_changes_are_in_the_audit_trail", bank["id"]),
    ]


def test_a_tag_that_an_order_brings_is_audited_once(api, library):
    for _ in range(2):
        library.order(tags={"tagList": ["rare"]})
    [tag] = api.rows("/tags", "label==rare")
    assert [each.record_id for each in AuditEvent.objects.filter(kind="tag")] == [tag["id"]]
    assert history(api, tag["id"])[0]["userId"] == api.user.id
