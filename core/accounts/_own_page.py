"""The page on which a user looks after their second factor and the tokens of their scripts."""

from datetime import timedelta

from django import forms
from django.contrib import messages
from django.contrib.auth import update_session_auth_hash
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone

from core import jsonio
from core.accounts import _second_factor, _sign_in, logins
from core.accounts.api import _script_tokens
from core.accounts.backends import user_named
from core.accounts.models import ScriptToken, SecondFactor, User
from core.errors import Invalid, Refusal
from core.jsonio import Json
from core.staff.requests import actor_of, render_page, staff_view
from core.staff.times import shown_day
from core.staff.words import plain
from core.times import format_instant


class _EnrolForm(_sign_in.CodeForm):
    password = forms.CharField(
        label="Your password", strip=False, widget=forms.PasswordInput({"autocomplete": "current-password"})
    )


class _TokenForm(forms.Form):
    name = forms.CharField(max_length=500, help_text="What it is for")
    days = forms.IntegerField(
        label="Days that it lasts", min_value=1, max_value=3650, required=False, help_text="Empty for no end"
    )
    username = forms.CharField(label="Acts as", required=False, help_text="A username, or empty for yourself")


def _make_token(request: HttpRequest, given: Json) -> str:
    user = user_named(given["username"]) if given.get("username") else None
    if given.get("username") and user is None:
        raise Invalid("referenceNotFound", f"There is no user named {given['username']}.")
    end = given["days"] and format_instant(timezone.now() + timedelta(days=given["days"]))
    asked = jsonio.compact(name=given["name"], userId=user and user.id, expirationDate=end)
    return _script_tokens.issue(asked, actor=actor_of(request))[1]


def _do(request: HttpRequest, user: User, deed: str, given: Json) -> Json:
    """Returns what can be shown only now."""
    if deed == "make":
        return {"token": _make_token(request, given)}
    if deed == "add":
        logins.check_password(request, str(user), given["password"], password_only=True)
        recovery_codes = _sign_in.take_up(request, user, given["code"])
        update_session_auth_hash(request, user)
        return {"recovery_codes": recovery_codes}
    _second_factor.remove(user, actor=actor_of(request), code=given["code"])
    messages.success(request, "Removed your second factor.")
    return {}


@staff_view
def own_page(request: HttpRequest) -> HttpResponse:
    actor, deed, shown = actor_of(request), request.POST.get("do", ""), {}
    user = User.objects.find(str(actor.user_id))
    if token_id := request.POST.get("revoke"):
        _script_tokens.revoke(token_id, actor=actor)
        messages.success(request, "Revoked the token.")
        return redirect("admin:sign-in")
    kinds = {"add": _EnrolForm, "remove": _sign_in.CodeForm, "make": _TokenForm}
    offered = {name: kind(request.POST if name == deed else None) for name, kind in kinds.items()}
    if not actor.can(_script_tokens.FOR_OTHERS):
        del offered["make"].fields["username"]
    if deed in offered and offered[deed].is_valid():
        try:
            shown = _do(request, user, deed, offered[deed].cleaned_data)
        except Refusal as refusal:
            messages.error(request, plain(str(refusal), request))
    factor = SecondFactor.objects.filter(user=user).first()
    if factor is None and deed in ("begin", "add"):
        shown = _sign_in.offer(request, user)
    tokens = _script_tokens.GUARD.readable(ScriptToken.objects.select_related("user"), actor)
    return render_page(
        request,
        "accounts/own_page.html",
        "Sign-in",
        forms=offered,
        factor=factor,
        has_password=bool(user.password) and user.has_usable_password(),
        may_make=actor.can(_script_tokens.MAKE),
        tokens=[
            (each, shown_day(each.expiration_date), shown_day(each.last_used_at))
            for each in tokens.order_by("user__username", "name")
        ],
        **shown,
    )
