from collections.abc import Callable
from typing import Any

from django.db import migrations

from core.credentials import decrypt, encrypt


def _convert(apps: Any, convert: Callable[[str], str | None]) -> None:
    organizations = apps.get_model("vendors", "Organization").objects
    found = organizations.filter(document__edi__ediFtp__has_key="password").values_list("id", "document")
    for key, document in found:
        ftp = document["edi"]["ediFtp"]
        if ftp["password"]:
            ftp["password"] = convert(ftp["password"]) or ftp["password"]
            organizations.filter(id=key).update(document=document)


def encrypt_all(apps: Any, editor: Any) -> None:
    _convert(apps, encrypt)


def decrypt_all(apps: Any, editor: Any) -> None:
    _convert(apps, decrypt)


class Migration(migrations.Migration):
    dependencies = [("vendors", "0001_initial")]

    operations = [migrations.RunPython(encrypt_all, decrypt_all)]
