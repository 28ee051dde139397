"""From a pattern to pieces, check-in, claims, statements and binding."""

from datetime import timedelta

import pytest
from django.utils import timezone

from core.actors import ROLES
from core.verify import find_faults
from receiving.models import Piece
from receiving.serials.models import Serial, SerialIssue
from receiving.serials.tasks import predict_issues
from receiving.tasks import mark_late_pieces
from tests.client import Api, codes
from tests.orders.builders import ITEMS, ORDERS, PIECES, queries_of
from tests.receiving.serials.builders import MONTHLY, SERIALS, Journal, subscribe

RUNNING = "$ano.$i(year)$j(month)$wm"
QUARTERLY = "$av.$bno.$u4$vr$i(year)$j(month)$wq$x01"


def test_the_preview_gives_marc_labels_and_dates_or_says_why_not(api):
    body = {"pattern": MONTHLY, "from": "$a1$b6$i1990$j06", "count": 1}
    issue = {"marc": "$a1$b7$i1990$j07", "label": "v.1:no.7(1990:July)", "date": "1990-07-01"}
    assert api.post(f"{SERIALS}/preview", body) == {"issues": [issue]}

    undated = {"pattern": "$ano.$wq", "from": "$a4", "count": 1}
    assert api.post(f"{SERIALS}/preview", undated)["issues"][0]["date"] is None
    assert (
        api.post(f"{SERIALS}/preview", undated | {"date": "2030-11-15"})["issues"][0]["date"] == "2031-02-15"
    )
    [error] = api.post(f"{SERIALS}/preview", undated | {"pattern": "$ano.$wx"}, status=422)["errors"]
    assert "irregular" in error["message"]


@pytest.mark.usefixtures("stays_consistent")
def test_three_copies_of_a_monthly_are_36_pieces_that_cost_nothing_and_are_claimed_separately(library):
    line = subscribe(library, copies=3)
    before = library.line(line)["cost"], library.budget()["encumbered"]
    journal = Journal(library, line=line, claimingInterval=10, daysToArrive=9)

    pieces = journal.pieces()
    assert len(pieces) == 36
    assert (pieces[0]["enumeration"], pieces[0]["receiptDate"][:10]) == ("v.1:no.1", "2024-01-10")
    journal.do("check-in", 1, copies=[{"pieceId": pieces[0]["id"]}])
    assert mark_late_pieces() == 35
    library.api.post("/pieces/claim", {"claimingPieceIds": [pieces[1]["id"]], "claimingInterval": 30})

    statuses = {each["id"]: each["receivingStatus"] for each in journal.pieces()}
    assert [statuses[each["id"]] for each in pieces[:3]] == ["Received", "Claim sent", "Late"]
    assert len(library.api.rows("/orders/export-history")) == 1
    assert (library.line(line)["cost"], library.budget()["encumbered"]) == before


def test_a_surprise_double_issue_is_one_piece_and_nothing_is_claimed_for_august(library):
    journal = Journal(library, RUNNING, "$a207$i2024$j07")
    journal.do("combine", 7)
    journal.check_in(9)

    assert journal.labels("Received") == ["no.207/208(2024:July/Aug.)", "no.209(2024:Sep.)"]
    assert journal.labels("Late") == []
    assert journal.statements() == ["no.207/208(2024:July/Aug.)-no.209(2024:Sep.)"]


@pytest.mark.parametrize(
    ("how", "expected"),
    [
        ({"dates": False}, ["no.207/208(2024:July)", "no.209(2024:Aug.)", "no.214(2025:Jan.)"]),
        ({"numbers": False}, ["no.207(2024:July/Aug.)", "no.208(2024:Sep.)", "no.212(2025:Jan.)"]),
    ],
)
def test_a_double_number_or_a_double_month_renumbers_what_follows(library, how, expected):
    journal = Journal(library, RUNNING, "$a207$i2024$j07")
    journal.do("combine", 7, **how)
    library.api.post(f"{journal.path}/next")
    assert [*journal.labels()[:2], journal.labels()[-1]] == expected


@pytest.mark.parametrize(
    ("passes", "statement", "december"),
    [
        (True, "v.1:no.6(2024:June)-v.1:no.7(2024:Aug.)", "v.1:no.11(2024:Dec.)"),
        (False, "v.1:no.6(2024:June);v.1:no.8(2024:Aug.)", "v.1:no.12(2024:Dec.)"),
    ],
)
def test_a_month_that_was_skipped_is_no_gap_and_its_number_may_pass_on(library, passes, statement, december):
    journal = Journal(library, first="$a1$b6$i2024$j06")
    journal.do("not-published", 7, passNumberOn=passes)

    assert journal.check_in(6, 8)["missing"] == []
    assert journal.statements() == [statement]
    library.api.post(f"{journal.path}/next")
    assert journal.labels()[-2:] == [december, "v.2:no.1(2025:Jan.)"]


def test_a_delayed_issue_keeps_its_number_and_a_supplement_takes_none(library):
    journal, promised = Journal(library), (timezone.now() + timedelta(40)).date().isoformat()
    before = [each["marc"] for each in journal.issues()]
    journal.do("delay", 3, until=promised)
    library.api.post(f"{journal.path}/extra", {"name": "Buyer's guide"})

    assert [each["enumeration"] for each in journal.check_in(1, 4)["missing"]] == ["v.1:no.2", "v.1:no.3"]
    assert journal.labels("Late") == ["v.1:no.2(2024:Feb.)"]
    assert [each["marc"] for each in journal.issues() if "marc" in each] == before
    assert [e["receiptDate"][:10] for e in journal.pieces() if e.get("enumeration") == "v.1:no.3"] == [
        promised
    ]
    assert journal.statements("holdingsStatementsForSupplements") == ["Buyer's guide"]


@pytest.mark.usefixtures("stays_consistent")
def test_a_new_pattern_replaces_only_untouched_pieces_and_predicting_twice_adds_nothing(library):
    journal = Journal(library, claimingInterval=5)
    journal.check_in(5, 7)
    mark_late_pieces()
    library.api.post(
        "/pieces/claim", {"claimingPieceIds": [journal.pieces()[7]["id"]], "claimingInterval": 9}
    )
    kept = [each["id"] for each in journal.pieces()[:8]]

    for _ in range(2):
        library.api.edit(journal.path, pattern=QUARTERLY, firstIssue="$a1$b7$i2024$j07")
        assert library.api.post(f"{SERIALS}/predict") == {"pieces": 0}

    assert [each["id"] for each in journal.pieces()[:8]] == kept
    assert journal.labels()[8:] == ["v.1:no.8(2024:Oct.)"]


def test_the_daily_task_keeps_a_year_ahead_in_as_many_queries_for_one_title_as_for_three(
    library, monkeypatch
):
    now, counts = timezone.now(), []
    first = f"$a1$i{now.year}$j{now.month:02}"
    for titles, later in ((1, 1), (2, 2)):
        journals = [
            Journal(library, RUNNING, first, line=subscribe(library, ends=None)) for _ in range(titles)
        ]
        assert [len(each.pieces()) for each in journals] == [13] * titles
        with monkeypatch.context() as patch:
            patch.setattr(timezone, "now", lambda later=later: now.replace(now.year + later, day=5))
            counts.append(queries_of(predict_issues))
            assert predict_issues() == 0
    assert counts[0] == counts[1]
    assert Piece.objects.count() == 3 * 37


def test_an_issue_that_is_due_today_is_not_late(library):
    today = timezone.now().date()
    first = f"{today - timedelta(1):$a%Y$b%m$c%d}"
    journal = Journal(
        library, "$a(year)$b(month)$c(day)$wd", first, line=subscribe(library, ends=today), claimingInterval=1
    )
    mark_late_pieces()
    assert [each["receivingStatus"] for each in journal.pieces()] == ["Late", "Expected"]


@pytest.mark.usefixtures("stays_consistent")
def test_prediction_follows_the_order_from_pending_to_deleted(library):
    journal = Journal(library, line=subscribe(library, status="Pending"))
    assert journal.pieces() == []
    library.move(journal.line, "Open")
    journal.check_in(1, 2)
    assert len(whole := journal.labels()) == 12

    library.move(journal.line, "Closed", changes={"closeReason": {"reason": "Cancelled"}})
    assert journal.labels() == whole[:2]
    library.move(journal.line, "Open")
    assert journal.labels() == whole

    library.api.delete(f"{ORDERS}/{journal.line['purchaseOrderId']}")
    assert (Serial.objects.count(), SerialIssue.objects.count()) == (0, 0)


def test_another_copy_is_expected_from_the_next_issue_on(library):
    now = timezone.now()
    journal = Journal(
        library, RUNNING, f"$a1$i{now.year}$j{now.month:02}", line=subscribe(library, ends=None)
    )
    line = library.line(journal.line)
    two = {"quantityPhysical": 2}
    library.edit_line(line, cost=line["cost"] | two, locations=[line["locations"][0] | two | {"quantity": 2}])
    assert [len(each["pieceIds"]) for each in journal.issues()] == [1] + [2] * 12


def test_a_statement_follows_any_receipt_and_leaves_what_staff_wrote(library):
    journal, own = Journal(library), {"statement": "Old series, 1950-1980"}
    library.api.edit(journal.holding_path, holdingsStatements=[own])
    pieces = journal.pieces()
    library.receive(pieces[0], pieces[2])
    assert journal.statements() == [own["statement"], "v.1:no.1(2024:Jan.),v.1:no.3(2024:Mar.)"]

    library.unreceive(pieces[2])
    assert journal.statements() == [own["statement"], "v.1:no.1(2024:Jan.)"]

    library.api.edit(journal.holding_path, holdingsStatements=[own, {"statement": "no.1 (damaged)"}])
    journal.check_in(2)
    assert journal.statements()[1:] == ["no.1 (damaged)", "v.1:no.1(2024:Jan.)-v.1:no.2(2024:Feb.)"]
    assert library.api.get(f"{journal.path}/holdings")["holdings"][0]["marc"] == ["$a1$b1-2$i2024$j01-02"]


def test_undoing_a_mistaken_check_in_makes_the_issues_before_it_expected_again(library):
    year = timezone.now().year + 1
    journal = Journal(
        library, first=f"$a1$b1$i{year}$j01", line=subscribe(library, ends=None), monthsAhead=24
    )
    journal.check_in(f"{year}-02")
    assert len(journal.labels("Late")) == 1
    library.unreceive(*journal.pieces("Received"))
    assert (journal.labels("Late"), journal.statements()) == ([], [])


def test_an_irregular_title_counts_on_one_issue_at_a_time_and_a_barcode_makes_an_item(library):
    line = subscribe(library, level="Instance, Holding, Item")
    journal = Journal(library, "$ano.$wx", "$a41", line=line, firstDate="2024-03-05")
    journal.do("check-in", 3, copies=[{"pieceId": journal.pieces()[0]["id"], "barcode": "77"}])
    library.api.post(f"{journal.path}/next")

    assert journal.labels() == ["no.41", "no.42"]
    assert library.api.rows(ITEMS, "barcode==77")[0]["enumeration"] == "no.41"
    assert codes(journal.do("check-in", 3, status=409)) == ["pieceAlreadyReceived"]


def test_a_line_whose_pieces_are_paid_for_one_by_one_takes_no_pattern(library):
    body = {"pattern": MONTHLY, "firstIssue": "$a1$b1$i2024$j01"}
    for line in (library.open_line(), subscribe(library, checkinItems=False)):
        refusal = library.api.post(
            f"{SERIALS}/patterns", body | {"titleId": library.titles(line)[0]["id"]}, status=422
        )
        assert codes(refusal) == ["lineCannotHavePattern"]


def test_deleting_a_pattern_keeps_what_has_come(library):
    journal = Journal(library)
    journal.check_in(1)
    library.api.delete(journal.path)
    assert journal.labels() == journal.statements() == ["v.1:no.1(2024:Jan.)"]


def test_a_units_serials_are_for_its_members(library):
    unit = library.add_unit(library.api, protectRead=True, protectUpdate=True)
    journal = Journal(library, line=subscribe(library, order={"acqUnitIds": [unit]}))
    outsider, issue = Api.with_permissions(ROLES["Receiver"], ROLES["Selector"]), journal.issues()[0]

    assert [outsider.rows(f"{SERIALS}/{name}") for name in ("patterns", "issues", "renewals")] == [[], [], []]
    outsider.get(f"{journal.path}/holdings", status=403)
    outsider.post(f"{SERIALS}/issues/{issue['id']}/check-in", {}, status=403)
    outsider.post(f"{SERIALS}/renewals/renew", {"lines": [{"poLineId": journal.line["id"]}]}, status=403)


def test_verify_names_a_pattern_that_cannot_be_read_and_a_piece_of_another_title(library):
    journal, other = Journal(library), library.pieces(library.open_line())[0]
    Serial.objects.update(document=Serial.objects.get().document | {"pattern": "$qv."})
    issue = SerialIssue.objects.get(id=journal.issues()[0]["id"])
    SerialIssue.objects.filter(id=issue.id).update(document=issue.document | {"pieceIds": [other["id"]]})
    faults = " ".join(map(str, find_faults()))
    assert "$q is not a subfield" in faults
    assert "belongs to another title" in faults


def test_an_electronic_piece_is_due_when_its_access_is_and_follows_that_date(library):
    vendor = library.add_vendor(expectedActivationInterval=14)
    online = {
        "orderFormat": "Electronic Resource",
        "cost": {"currency": "USD", "listUnitPriceElectronic": 5, "quantityElectronic": 1},
        "locations": [{"locationId": library.stacks, "quantityElectronic": 1}],
        "physical": None,
        "claimingActive": True,
        "claimingInterval": 1,
    }
    [line] = library.order(library.line_body() | online, status="Open", vendor=vendor["id"])["poLines"]
    [piece] = library.pieces(line)
    assert piece["receiptDate"][:10] == str(timezone.now().date() + timedelta(14))

    library.edit_line(line, eresource=library.line(line)["eresource"] | {"expectedActivation": "2024-01-01"})
    mark_late_pieces()
    assert library.api.get(f"{PIECES}/{piece['id']}")["receivingStatus"] == "Late"
