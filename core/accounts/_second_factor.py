"""Adding and removing a second factor. `_codes` checks it."""

from django.utils.crypto import get_random_string
from django.utils.safestring import SafeString, mark_safe

from core import credentials, store
from core.accounts import _codes, logins
from core.accounts.models import FailedLogin, SecondFactor, User
from core.accounts.privilege import refuse_takeover
from core.accounts.tokens import digest
from core.actors import Actor
from core.errors import Conflict, Invalid
from core.operations import operation

RECOVERY_CODES = 10
# Without those that are easily misread. Sixteen of them are too many to guess, even from their digest.
_LETTERS = "abcdefghjkmnpqrstuvwxyz23456789"


def new_secret() -> str:
    import pyotp

    return pyotp.random_base32()


def picture(secret: str, user: User) -> SafeString:
    """The QR code for an app to scan, as the address of an image."""
    import pyotp
    import segno

    address = pyotp.TOTP(secret).provisioning_uri(str(user), issuer_name="Quire")
    return mark_safe(segno.make(address).svg_data_uri(scale=4, light="white"))


@operation()
def enrol(user_id: str, secret: str, code: str) -> list[str]:
    """Add the factor if the code shows that an app has it, and end all logins. Returns the recovery codes."""
    user = User.objects.find(user_id, lock=True)
    if _codes.has_factor(user):
        raise Conflict("secondFactorExists", "You have a second factor already.")
    if (step := _codes.step_of(secret, code)) is None:
        raise Invalid(
            "secondFactorIncorrect", "The code is wrong. Check the clock of the device with the app."
        )
    codes = ["-".join(get_random_string(4, _LETTERS) for _ in range(4)) for _ in range(RECOVERY_CODES)]
    factor = SecondFactor(user=user, secret=credentials.encrypt(secret), last_step=step)
    factor.recovery_digests = [digest(_codes.tidy(each)) for each in codes]
    store.save([factor], actor=user.as_actor())
    logins.end_all(user.id)
    return codes


def remove(user: User, *, actor: Actor, code: str = "") -> None:
    """One's own takes a code. Another's takes the right to set their password."""
    is_own = user.id == actor.user_id
    if is_own:
        if not code:
            raise Invalid("secondFactorRequired", "To remove your own, give a code on your Sign-in page.")
        _codes.demand(user, code)
    with operation():
        user = User.objects.find(user.id, lock=True)
        if not is_own:
            refuse_takeover(actor, user)
            logins.end_all(user.id)
        store.delete(SecondFactor.objects.filter(user=user).locked(), actor=actor)
        FailedLogin.objects.filter(name_digest=_codes.failures_name(user)).delete()
