from django.contrib.auth.base_user import AbstractBaseUser
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models.functions import Lower

from core.actors import Actor, expand
from core.fields import IdField
from core.ids import new_id
from core.jsonio import Json
from core.records import Record, Stored
from core.times import now_text


class PatronGroup(Record):
    name = models.TextField(unique=True)

    columns = {"group": "name"}


class AddressType(Record):
    name = models.TextField(unique=True)

    columns = {"addressType": "name"}


class User(Record, AbstractBaseUser):
    """A member of staff or a patron. Only one with a username and a password can log in."""

    username = models.TextField(null=True, unique=True)
    barcode = models.TextField(null=True, unique=True)
    is_active = models.BooleanField("active", default=False)
    patron_group = models.ForeignKey(PatronGroup, models.PROTECT, null=True, related_name="users")
    # How often all of the user's logins have been ended.
    logouts = models.PositiveIntegerField(default=0, db_default=0, editable=False)

    expiration_date = Stored[str | None]("expirationDate")

    USERNAME_FIELD = "username"
    columns = {
        "username": "username",
        "barcode": "barcode",
        "active": "is_active",
        "patronGroup": "patron_group_id",
    }
    private = tuple(f"personal.{each}" for each in ("dateOfBirth", "addresses", "phone", "mobilePhone"))
    untold = (*private, "password")

    class Meta:
        constraints = [models.UniqueConstraint(Lower("username"), name="one_user_per_username")]

    def __str__(self) -> str:
        return self.username or self.id

    def audit_snapshot(self) -> Json:
        has_password = self.password and self.has_usable_password()
        return self.as_json() | ({"password": self.password} if has_password else {})

    def _get_session_auth_hash(self, secret: str | None = None) -> str:
        """Django ends a staff session when this differs from what it was at logging in."""
        own: str = super()._get_session_auth_hash(secret)  # type: ignore[misc]
        return f"{own}:{self.logouts}" if self.logouts else own

    def as_actor(self) -> Actor:
        grant = getattr(self, "grant", None)
        return Actor(self.id, str(self), expand(grant.permissions if grant else ()))

    @property
    def may_log_in(self) -> bool:
        return self.is_active and (self.expiration_date is None or self.expiration_date > now_text())

    # What Django's admin asks of a user, answered from the same permissions as the API.

    @property
    def is_staff(self) -> bool:
        return self.may_log_in and bool(self.as_actor().permissions)

    def has_perm(self, permission: str, obj: object = None) -> bool:
        return self.may_log_in and self.as_actor().can(permission)

    def has_module_perms(self, app_label: str) -> bool:
        return self.is_staff


class Grant(Record):
    """The permissions of one user."""

    user = models.OneToOneField(User, models.CASCADE, related_name="grant")
    permissions = ArrayField(models.TextField(), default=list)

    columns = {"userId": "user_id", "permissions": "permissions"}

    class Meta:
        verbose_name = "permission grant"


class SecondFactor(Record):
    """A user's authenticator app. Its history shows only that it was added or removed."""

    user = models.OneToOneField(User, models.CASCADE, related_name="second_factor")
    # Encrypted.
    secret = models.TextField()
    # The half minute of the last code that was taken. Neither it nor an earlier one is taken again.
    last_step = models.BigIntegerField(default=0)
    recovery_digests = ArrayField(models.TextField(), default=list)

    columns = {"userId": "user_id"}

    def __str__(self) -> str:
        return f"Second factor of {self.user}"


class CampusIdentity(Record):
    """Who a user is to the OpenID provider."""

    user = models.OneToOneField(User, models.CASCADE, related_name="campus_identity")
    issuer = models.TextField()
    subject = models.TextField()

    columns = {"userId": "user_id", "issuer": "issuer", "subject": "subject"}

    class Meta:
        verbose_name_plural = "campus identities"
        constraints = [models.UniqueConstraint(fields=["issuer", "subject"], name="one_user_per_subject")]

    def __str__(self) -> str:
        return f"Campus account of {self.user}"


class ScriptToken(Record):
    user = models.ForeignKey(User, models.CASCADE, related_name="script_tokens")
    name = models.TextField()
    digest = models.TextField(unique=True)
    # Right to the hour.
    last_used_at = models.DateTimeField(null=True)

    expiration_date = Stored[str | None]("expirationDate")

    columns = {"userId": "user_id", "name": "name"}

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["user", "name"],
                name="one_token_per_name",
                violation_error_code="notUnique",
                violation_error_message="This user has a token of that name already.",
            )
        ]


class Login(models.Model):
    """One logged-in client. Its tokens work only while this row exists."""

    id = IdField(primary_key=True, default=new_id)
    user = models.ForeignKey(User, models.CASCADE, related_name="logins")
    expires_at = models.DateTimeField()
    # Only the refresh token that carries the present count is good.
    refreshes = models.PositiveIntegerField(default=0)

    def __str__(self) -> str:
        return str(self.id)


class FailedLogin(models.Model):
    """A wrong password. The name is kept as a digest, since people type passwords into the wrong box."""

    name_digest = models.TextField()
    address = models.TextField()
    at = models.DateTimeField(db_index=True)

    def __str__(self) -> str:
        return f"{self.address} at {self.at}"
