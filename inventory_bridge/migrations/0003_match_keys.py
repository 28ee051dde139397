from collections.abc import Iterator
from itertools import islice
from typing import Any

from django.db import migrations

from inventory_bridge.identifiers import keys_of


def key_again(apps: Any, schema_editor: Any) -> None:
    """Labelled ISBNs, several in one identifier and ISSNs without a hyphen get the keys of their numbers."""
    model = apps.get_model("inventory_bridge", "Instance")

    def changed() -> Iterator[Any]:
        for pk, identifiers, old in model.objects.values_list(
            "id", "document__identifiers", "match_keys"
        ).iterator():
            keys = {
                key for each in identifiers or () for key in keys_of(each["identifierTypeId"], each["value"])
            }
            if keys != set(old):
                yield model(id=pk, match_keys=sorted(keys))

    instances = changed()
    while batch := list(islice(instances, 500)):
        model.objects.bulk_update(batch, ["match_keys"])


class Migration(migrations.Migration):
    dependencies = [("inventory_bridge", "0002_hrid_sequences")]

    operations = [migrations.RunPython(key_again, migrations.RunPython.noop)]
