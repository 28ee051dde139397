"""A test client that speaks JSON as a FOLIO front end does, with `Decimal` for fractions."""

from datetime import timedelta
from functools import cached_property

from django.test import Client
from django.utils import timezone

from core import jsonio
from core.accounts import tokens
from core.accounts.models import Grant, Login, User
from core.ids import new_id


class Api:
    """Each call checks the status (any 2xx unless `status` is given) and returns the decoded body."""

    def __init__(self, user):
        self.user = user
        self.actor = user.as_actor()
        login = Login.objects.create(user=user, expires_at=timezone.now() + timedelta(hours=1))
        self.token = tokens.sign(login, tokens.ACCESS, login.expires_at)

    @cached_property
    def client(self):
        return Client(headers={"x-okapi-token": self.token})

    def __getstate__(self):
        """A copy gets a new client, which loads the middleware by the settings of its own test."""
        return {name: value for name, value in vars(self).items() if name != "client"}

    @classmethod
    def with_permissions(cls, *permissions, username=None):
        user = User.objects.create(username=username or f"user-{new_id()[:8]}", is_active=True)
        Grant.objects.create(user=user, permissions=list(permissions))
        return cls(user)

    def call(self, method, path, body=None, *, status=None, headers=None, **parameters):
        data = b"" if body is None else jsonio.encode(body)
        response = self.client.generic(
            method, path, data, "application/json", headers=headers, query_params=parameters or None
        )
        content = b"".join(response.streaming_content) if response.streaming else response.content
        expected = response.status_code == status if status else response.status_code < 300
        assert expected, f"{method} {path} answered {response.status_code}: {content[:2000].decode()}"
        if not content:
            return None
        return jsonio.decode(content) if "json" in response["Content-Type"] else content.decode()

    def get(self, path, **options):
        return self.call("GET", path, **options)

    def post(self, path, body=None, **options):
        return self.call("POST", path, body, **options)

    def put(self, path, body, **options):
        return self.call("PUT", path, body, **options)

    def delete(self, path, **options):
        return self.call("DELETE", path, **options)

    def edit(self, path, *, status=None, **changes):
        """Read a record, change some members and write it back."""
        return self.put(path, {**self.get(path), **changes}, status=status)

    def rows(self, path, query=""):
        """Every row that a search finds."""
        found = self.get(path, query=query, limit=100_000)
        return next(value for value in found.values() if isinstance(value, list))


def codes(refusal):
    return [error["code"] for error in refusal["errors"]]
