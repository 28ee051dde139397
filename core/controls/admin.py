from django.contrib import admin

from core.actors import Actor
from core.controls import api
from core.controls.models import Controls
from core.controls.names import CONTROLS, Mode
from core.documents import validate
from core.jsonio import Json
from core.staff import Input, Section
from core.staff.settings import SettingsAdmin

_MODES = [(mode.value, mode.title()) for mode in Mode]


@admin.register(Controls)
class ControlsAdmin(SettingsAdmin):
    title = "Controls"
    menu = ("Set-up", "rule", 22)
    to_read = api.TO_READ
    to_save = [api.TO_SET]
    shape = api.ControlsDocument
    layout = [
        Section(
            "What should Quire do when this happens?",
            [
                Input(name, each.label, each.help, choices=_MODES, default=each.default)
                for name, each in CONTROLS.items()
            ],
        )
    ]

    def read(self) -> Json:
        return Controls.current().modes

    def store(self, wanted: Json, present: Json, actor: Actor) -> None:
        api.set_modes(validate(self.shape, wanted), actor=actor)
