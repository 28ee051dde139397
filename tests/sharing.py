"""Fixtures that consecutive tests share, as the tests of a class share Django's `setUpTestData`.

What they write stays in an open transaction. Each test works in a savepoint on that, with copies of their
values. A test that commits, or has the `django_db` mark, makes its own.
"""

from contextlib import ExitStack
from copy import deepcopy
from inspect import Parameter, Signature, signature

import pytest
from django.db import transaction
from pytest_django.plugin import blocking_manager_key

__all__ = ["add_shared", "pytest_runtest_setup", "shared_values"]

_makers = {}
# By name, outermost first: the value of each fixture that is in the database, and what undoes it.
_values, _undoers = {}, {}


def shared_fixture(make):
    """It may ask only for other shared fixtures, and change nothing but the database."""
    name, needs = make.__name__, list(signature(make).parameters)
    assert name not in _makers
    _makers[name] = lambda values: make(*map(values.get, needs))

    def fixture(shared_values, **values):
        return shared_values[name] if name in shared_values else _makers[name](values)

    asked = ("shared_values", "db", *needs)
    fixture.__signature__ = Signature([Parameter(each, Parameter.KEYWORD_ONLY) for each in asked])
    fixture.__doc__ = make.__doc__
    return pytest.fixture(fixture, name=name)


def _wanted(test):
    if test.get_closest_marker("django_db") or "transactional_db" in test.fixturenames:
        return []
    return [name for name in _makers if name in test.fixturenames]


def _undo_all_but(wanted, config):
    while list(_values) != wanted[: len(_values)]:
        with config.stash[blocking_manager_key].unblock():
            _undoers.pop(_values.popitem()[0]).close()


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup(item):
    _undo_all_but(_wanted(item), item.config)


@pytest.fixture(scope="session")
def add_shared(django_db_setup, django_db_blocker, pytestconfig):
    def add(name):
        with django_db_blocker.unblock(), ExitStack() as undoer:
            undoer.enter_context(transaction.atomic())
            undoer.callback(transaction.set_rollback, True)
            _values[name] = _makers[name](_values)
            _undoers[name] = undoer.pop_all()

    yield add
    _undo_all_but([], pytestconfig)


@pytest.fixture(autouse=True)
def shared_values(request):
    """Automatic, so that it comes before the test's own savepoint."""
    for name in _wanted(request.node)[len(_values) :]:
        request.getfixturevalue("add_shared")(name)
    return deepcopy(_values)
