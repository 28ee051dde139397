"""Controls: things that are usually a mistake but sometimes meant. Each is off, warns or refuses.

A service yields what it finds, and `check` does the rest:

    def repeats(invoice):
        for first in same_number(invoice):
            yield problem("duplicateInvoice", f"{first} has this number.", about=invoice, related=first)

    controls.check("duplicateInvoice", repeats(invoice), actor=actor)

`names` lists the controls. `listening` is how the API, jobs and staff pages learn of warnings.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from core.controls.names import CONTROLS, Mode

__all__ = ["CONTROLS", "Mode", "check", "listening", "mode_of"]

if TYPE_CHECKING:
    from core.controls._checking import check, listening, mode_of
else:

    def __getattr__(name: str) -> Any:
        """These need models, and Django imports an app's package before any model can be."""
        if name not in __all__:
            raise AttributeError(name)
        return getattr(import_module("core.controls._checking"), name)
