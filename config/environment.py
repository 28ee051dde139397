from typing import Any

import environ
from django.core.exceptions import ImproperlyConfigured

_NO = ("", "0", "f", "false", "n", "no", "off")


class Environment(environ.Env):  # type: ignore[misc]
    """Reads settings, and names the one that cannot be read."""

    def get_value(self, var: str, cast: Any = None, *args: Any, **options: Any) -> Any:
        text = self.ENVIRON.get(var, "")
        try:
            # django-environ takes `$NAME` for that variable's value, and so would drop a password like it.
            if text.startswith("$") and text.lstrip("$") not in self.ENVIRON:
                return self.parse_value(text, cast)
            return super().get_value(var, cast, *args, **options)
        except ValueError:
            wanted = {int: "a whole number", bool: "true or false"}.get(cast, "a number")
            raise ImproperlyConfigured(f"{var} must be {wanted}, not {text!r}.") from None

    @classmethod
    def parse_value(cls, value: Any, cast: Any) -> Any:
        """A word that is neither yes nor no must not turn a safeguard off."""
        parsed = super().parse_value(value, cast)
        if cast is bool and not parsed and value.strip().lower() not in _NO:
            raise ValueError(value)
        return [each.strip() for each in parsed if each.strip()] if cast is list else parsed

    def count(self, var: str, *, default: int) -> int:
        if (value := int(self.int(var, default=default))) < 1:
            raise ImproperlyConfigured(f"{var} must be 1 or more, not {value}.")
        return value

    def choice(self, var: str, choices: list[str], *, default: str) -> str:
        """One of the choices, which are in upper case. The variable may be in any case."""
        if (value := str(self(var, default=default)).upper()) not in choices:
            raise ImproperlyConfigured(f"{var} must be one of {', '.join(choices)}, not {value!r}.")
        return value
