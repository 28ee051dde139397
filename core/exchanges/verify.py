from django.db.models import Exists, OuterRef

from core.exchanges.models import Exchange, File
from core.verify import Findings


def what_went_is_kept() -> Findings:
    bare = Exchange.objects.filter(~Exists(File.objects.filter(exchange=OuterRef("id"))), is_incoming=False)
    for exchange in bare.iterator():
        yield exchange, "Its file is missing."


CHECKS = [what_went_is_kept]
