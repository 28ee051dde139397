from django.contrib.sessions.backends.db import SessionStore
from django.utils import timezone

from core.accounts.backends import WINDOW
from core.accounts.models import FailedLogin, Login
from core.tasks import task


@task
def forget_old_logins() -> None:
    now = timezone.now()
    Login.objects.filter(expires_at__lt=now).delete()
    FailedLogin.objects.filter(at__lt=now - WINDOW).delete()
    SessionStore.clear_expired()
