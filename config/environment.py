from typing import Any

import environ
from django.core.exceptions import ImproperlyConfigured


class Environment(environ.Env):  # type: ignore[misc]
    """Reads settings, and names the one that cannot be read."""

    def get_value(self, var: str, cast: Any = None, *args: Any, **options: Any) -> Any:
        try:
            return super().get_value(var, cast, *args, **options)
        except ValueError:
            wanted = "a whole number" if cast is int else "a number"
            raise ImproperlyConfigured(f"{var} must be {wanted}, not {self.ENVIRON[var]!r}.") from None

    def choice(self, var: str, choices: list[str], *, default: str) -> str:
        """One of the choices, which are in upper case. The variable may be in any case."""
        if (value := str(self(var, default=default)).upper()) not in choices:
            raise ImproperlyConfigured(f"{var} must be one of {', '.join(choices)}, not {value!r}.")
        return value
