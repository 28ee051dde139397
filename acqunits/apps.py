from django.apps import AppConfig


class AcqunitsConfig(AppConfig):
    name = "acqunits"

    def ready(self) -> None:
        from acqunits.accounts import refuse_takeover_across_units
        from acqunits.protection import hides_anything
        from core.access import hiding
        from core.accounts.privilege import taking_over

        taking_over.connect(refuse_takeover_across_units)
        hiding.connect(hides_anything)
