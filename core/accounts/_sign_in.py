"""The steps of logging in to the staff pages, beyond the password."""

from typing import Any

from django import forms
from django.conf import settings
from django.contrib import admin, auth, messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import path, reverse
from django.utils import timezone
from django.utils.crypto import constant_time_compare
from django.utils.http import url_has_allowed_host_and_scheme
from django.views.decorators.cache import never_cache

from core import credentials
from core.accounts import _campus, _codes, _second_factor
from core.accounts.backends import ThrottledBackend
from core.accounts.models import User
from core.errors import Refusal
from core.jsonio import Json

# How long a right password waits for its code.
PATIENCE_SECONDS = 600
_WAITING, _NEXT, _SECRET = "awaiting code", "after signing in", "second factor on offer"


class CodeForm(forms.Form):
    code = forms.CharField(
        max_length=100,
        widget=forms.TextInput({"autocomplete": "one-time-code", "spellcheck": "false"}),
    )


def _remember_next(request: HttpRequest) -> None:
    address = request.POST.get("next") or request.GET.get("next", "")
    request.session[_NEXT] = address if url_has_allowed_host_and_scheme(address, None) else ""


def _log_in(request: HttpRequest, user: User) -> str:
    """Returns where to go next."""
    address = request.session.pop(_NEXT, "") or reverse("admin:index")
    request.session.pop(_WAITING, None)
    auth.login(request, user)
    return str(address)


def ask_for_code(request: HttpRequest, user: User) -> HttpResponse:
    request.session.cycle_key()
    request.session.pop(_SECRET, None)
    until = timezone.now().timestamp() + PATIENCE_SECONDS
    request.session[_WAITING] = [user.id, user.get_session_auth_hash(), until]
    _remember_next(request)
    return redirect("admin:login-code")


def _waiting_user(request: HttpRequest) -> User | None:
    user_id, proof, until = request.session.get(_WAITING, (None, "", 0))
    user = ThrottledBackend().get_user(user_id) if until > timezone.now().timestamp() else None
    return user if user and constant_time_compare(proof, user.get_session_auth_hash()) else None


def offered_secret(request: HttpRequest) -> str:
    """The same until it is taken up, so that a mistyped code needs no second scan."""
    if not (secret := credentials.decrypt(request.session.get(_SECRET, ""))):
        request.session[_SECRET] = credentials.encrypt(secret := _second_factor.new_secret())
    return secret


def offer(request: HttpRequest, user: User) -> Json:
    secret = offered_secret(request)
    groups = (secret[at : at + 4] for at in range(0, len(secret), 4))
    return {"picture": _second_factor.picture(secret, user), "key": " ".join(groups)}


def take_up(request: HttpRequest, user: User, code: str) -> list[str]:
    recovery_codes = _second_factor.enrol(user.id, offered_secret(request), code)
    del request.session[_SECRET]
    user.refresh_from_db()
    return recovery_codes


@never_cache
def code_step(request: HttpRequest) -> HttpResponse:
    if (user := _waiting_user(request)) is None:
        return redirect("admin:login")
    form, is_new = CodeForm(request.POST or None), _codes.must_enrol(user)
    context: Json = {**admin.site.each_context(request), "title": "Second factor", "form": form}
    if form.is_valid():
        try:
            if is_new:
                context["recovery_codes"] = take_up(request, user, form.cleaned_data["code"])
                return render(request, "accounts/code.html", context | {"onward": _log_in(request, user)})
            _codes.demand(user, form.cleaned_data["code"])
            return redirect(_log_in(request, user))
        except Refusal as refusal:
            form.add_error("code", str(refusal))
    return render(request, "accounts/code.html", context | (offer(request, user) if is_new else {}))


@never_cache
def campus_step(request: HttpRequest, *, is_back: bool) -> HttpResponse:
    if not settings.QUIRE_OIDC_ISSUER:
        raise Http404
    try:
        if is_back:
            return redirect(_log_in(request, _campus.finish(request)))
        _remember_next(request)
        return _campus.begin(request, request.build_absolute_uri(reverse("admin:login-campus-done")))
    except Refusal as refusal:
        messages.error(request, str(refusal))
        return redirect("admin:login")


def urls() -> list[Any]:
    return [
        path("login/code/", code_step, name="login-code"),
        path("login/campus/", campus_step, {"is_back": False}, name="login-campus"),
        path("login/campus/done/", campus_step, {"is_back": True}, name="login-campus-done"),
    ]
