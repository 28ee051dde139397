from core.controls.names import CONTROLS, Mode
from core.records import Record

CONTROLS_ID = "c0472015-0000-4000-8000-000000000001"


class Controls(Record):
    """The modes that the library has chosen, by the control's name. There is at most one row."""

    class Meta:
        verbose_name_plural = "controls"

    def __str__(self) -> str:
        return "Controls"

    @classmethod
    def current(cls) -> "Controls":
        return cls._default_manager.filter(id=CONTROLS_ID).first() or cls(id=CONTROLS_ID)

    @property
    def modes(self) -> dict[str, Mode]:
        return {name: Mode(self.document.get(name, each.default)) for name, each in CONTROLS.items()}
