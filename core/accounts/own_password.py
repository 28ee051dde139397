"""The admin's page for changing your own password, made to end your API logins as the API does."""

from typing import Any

from django.contrib import admin
from django.contrib.auth.views import PasswordChangeView
from django.http import HttpResponse
from django.urls import reverse_lazy
from unfold.forms import AdminOwnPasswordChangeForm

from core.accounts.privilege import set_password
from core.errors import Refusal


class OwnPasswordForm(AdminOwnPasswordChangeForm):  # type: ignore[misc]
    def save(self, commit: bool = True) -> Any:
        set_password(self.user.id, self.cleaned_data["new_password1"], actor=self.user.as_actor())
        self.user.refresh_from_db()
        return self.user


class OwnPassword(PasswordChangeView):
    form_class = OwnPasswordForm
    success_url = reverse_lazy("admin:password_change_done")

    def form_valid(self, form: Any) -> HttpResponse:
        try:
            return super().form_valid(form)
        except Refusal as refusal:
            form.add_error("new_password1", str(refusal))
            return self.form_invalid(form)

    def get_context_data(self, **given: Any) -> dict[str, Any]:
        return {**admin.site.each_context(self.request), **super().get_context_data(**given)}
