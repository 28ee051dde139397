"""Records go in by COPY, change by one JSON parameter and are found by one array. Text survives all three."""

from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError
from django.db import DataError, connection
from django.test.utils import CaptureQueriesContext
from hypothesis import example, given
from hypothesis import settings as hypothesis_settings
from hypothesis import strategies as st

from core import bulk, store
from core.accounts.models import Grant, User
from core.actors import SYSTEM
from core.columns import columns_of
from core.errors import Invalid
from core.ids import new_id
from core.jobs.models import Job
from core.operations import operation

pytestmark = pytest.mark.django_db

texts = st.text(st.characters(codec="utf-8", exclude_characters="\0"), max_size=12)


def saved(*records):
    with operation():
        store.save(records, actor=SYSTEM)
    return records


def stored(record):
    return type(record).objects.get(id=record.id)


@hypothesis_settings(max_examples=30)
@given(texts, texts)
@example("\\N", "NULL")
@example("a\tb\r\n\\.\n", '{"x", y}\\')
@example("", "%s ' %(a)s")
def test_any_text_is_stored_changed_and_found_as_it_is(first, second):
    name = new_id()
    user = User.new(username=name + first, document={"note": first, "fee": Decimal("1.10")})
    _, grant = saved(user, Grant.new(user=user, permissions=[first, second]))
    assert (stored(user).username, stored(grant).permissions) == (name + first, [first, second])
    assert stored(user).document == {"note": first, "fee": Decimal("1.10")}

    user.username, user.document["note"], grant.permissions = name + second, second, [second]
    saved(user, grant)
    assert (stored(user).document["note"], stored(grant).permissions) == (second, [second])
    assert list(User.objects.filter(username__in=[name + second, first])) == [user]


def test_each_record_of_a_batch_keeps_what_only_it_changed():
    renamed, noted, untouched = saved(*(User.new(username=name) for name in "abc"))
    was_updated = untouched.updated_at
    renamed.username, noted.document["note"] = "z", "new"
    saved(renamed, noted, untouched)

    assert [(each.username, each.document) for each in map(stored, (renamed, noted))] == [
        ("z", {}),
        ("b", {"note": "new"}),
    ]
    assert stored(untouched).updated_at == was_updated


def test_a_list_changed_in_place_is_saved_with_its_record():
    user = User.new(username="a")
    _, grant = saved(user, Grant.new(user=user, permissions=["one"]))
    grant.permissions.append("two")
    grant.touch()
    saved(grant)
    assert stored(grant).permissions == ["one", "two"]


def test_one_refused_row_undoes_its_batch_and_is_named():
    with pytest.raises(Invalid, match="twin"):
        saved(*(User.new(username=name) for name in [*map(str, range(500)), "twin", "twin"]))
    assert not User.objects.filter(username="0").exists()


@pytest.mark.parametrize("attributes", [{"username": "a\0"}, {"document": {"note": "\0"}}])
def test_a_value_that_cannot_be_stored_undoes_its_batch_and_spares_the_connection(attributes):
    with pytest.raises(DataError):
        saved(*(User.new(username=str(name)) for name in range(500)), User.new(**attributes))
    assert not User.objects.filter(username="0").exists()


def test_none_is_null_in_an_array_or_json_column():
    (user,) = saved(User.new(username="a"))
    for record in (Grant.new(user=user, permissions=None), Job.new(arguments=None)):
        with pytest.raises(Invalid, match="needs a"):
            saved(record)


def test_a_query_in_the_middle_of_a_copy_fails_rather_than_hangs():
    rows = (User.new(username=f"{name}{User.objects.count() if name == 'b' else ''}").row() for name in "ab")
    with pytest.raises(RuntimeError, match="COPY"), operation():
        bulk.copy_rows(User, columns_of(User).names, rows)
    assert not User.objects.filter(username="a").exists()


def test_many_ids_are_one_parameter_and_other_values_still_work():
    users = saved(*(User.new(username=name) for name in "ab"))
    saved(*(Grant.new(user=user) for user in users))
    ids = [user.id for user in users]

    with CaptureQueriesContext(connection) as run:
        assert Grant.objects.filter(user__in=[each.upper() for each in ids]).count() == 2
        assert not User.objects.filter(username__in=["a", "b"]).exclude(id__in=iter(ids)).exists()
    assert [each["sql"].count("= ANY(") for each in run] == [1, 2]
    for values in (users, [*ids, None], User.objects.filter(id__in=ids)):
        assert Grant.objects.filter(user__in=values).count() == 2
    with pytest.raises(ValidationError):
        User.objects.filter(id__in=[*ids, "not an id"])


@pytest.mark.parametrize("refused_first", [True, False])
def test_a_refused_update_undoes_those_sent_with_it(refused_first):
    user, _ = saved(User.new(username="a"), User.new(username="taken"))
    [grant] = saved(Grant.new(user=user))
    user.username, grant.permissions = "taken", ["one"]

    with pytest.raises(Invalid, match="taken"):
        saved(*([user, grant] if refused_first else [grant, user]))

    assert (stored(user).username, stored(grant).permissions) == ("a", [])
