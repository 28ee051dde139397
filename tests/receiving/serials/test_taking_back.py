"""Issues that are taken back, when an order closes or a term is cut short, come back as they were."""

import pytest

from tests.receiving.serials.builders import MONTHLY, SERIALS, Journal


def end_on(journal, day):
    path = f"/orders/order-lines/{journal.line['id']}"
    journal.api.edit(path, details=journal.api.get(path)["details"] | {"subscriptionTo": day})


def change_pattern(journal):
    quarterly = "$av.$bno.$u4$vr$i(year)$j(month)$wq$x07"
    journal.api.edit(journal.path, pattern=quarterly, firstIssue="$a2$b1$i2024$j07")


def correct_numbering(journal):
    journal.api.edit(journal.path, pattern=MONTHLY, firstIssue="$a5$b7$i2024$j07")


def pass_number_on(journal):
    journal.do("not-published", 5)


@pytest.mark.parametrize("step", [change_pattern, correct_numbering, pass_number_on])
def test_issues_come_back_with_the_numbers_that_staff_gave_them(library, step):
    journal = Journal(library)
    journal.check_in(1)
    step(journal)
    before = journal.labels()

    end_on(journal, "2024-01-31")
    assert "v.1:no.2(2024:Feb.)" not in journal.labels()
    library.api.edit(journal.path, monthsAhead=6)
    end_on(journal, "2024-12-31")

    assert journal.labels() == before


def test_three_issues_in_four_seasons_need_the_one_that_has_none(api):
    body = {"pattern": "$av.$bno.$u3$vr$i(year)$j(season)$wt$x21", "from": "$a1$b2$i2024$j22", "count": 2}

    assert "which season" in str(api.post(f"{SERIALS}/preview", body, status=422))
    body["pattern"] += "$yos24"
    assert api.post(f"{SERIALS}/preview", body)["issues"][1]["label"] == "v.2:no.1(2025:Spring)"
