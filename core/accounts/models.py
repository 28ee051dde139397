from django.contrib.auth.base_user import AbstractBaseUser
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models.functions import Lower

from core.actors import Actor, expand
from core.fields import IdField
from core.ids import new_id
from core.records import Record


class User(Record, AbstractBaseUser):
    """A member of staff or a patron. Only one with a username and a password can log in."""

    username = models.TextField(null=True, unique=True)
    barcode = models.TextField(null=True, unique=True)
    is_active = models.BooleanField("active", default=False)

    USERNAME_FIELD = "username"
    columns = {"username": "username", "barcode": "barcode", "active": "is_active"}

    class Meta:
        constraints = [models.UniqueConstraint(Lower("username"), name="one_user_per_username")]

    def __str__(self) -> str:
        return self.username or self.id

    def as_actor(self) -> Actor:
        grant = getattr(self, "grant", None)
        return Actor(self.id, str(self), expand(grant.permissions if grant else ()))


class Grant(Record):
    """The permissions of one user."""

    user = models.OneToOneField(User, models.CASCADE, related_name="grant")
    permissions = ArrayField(models.TextField(), default=list)

    columns = {"userId": "user_id", "permissions": "permissions"}


class Login(models.Model):
    """One logged-in client. Its tokens work only while this row exists."""

    id = IdField(primary_key=True, default=new_id)
    user = models.ForeignKey(User, models.CASCADE, related_name="logins")
    expires_at = models.DateTimeField()

    def __str__(self) -> str:
        return str(self.id)
