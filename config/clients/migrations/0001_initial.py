import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models

import core.fields
import core.ids


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("invoices", "0004_recorded_facts"),
        ("locale", "0002_address"),
        ("orders", "0007_numbers_indexed_at_once"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Department",
            fields=[
                (
                    "id",
                    core.fields.IdField(
                        default=core.ids.new_id, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("document", core.fields.DocumentField(default=dict, editable=False)),
                ("version", models.PositiveIntegerField(default=1, editable=False)),
                (
                    "created_at",
                    models.DateTimeField(
                        default=django.utils.timezone.now, editable=False, verbose_name="created"
                    ),
                ),
                ("created_by", core.fields.IdField(editable=False, null=True)),
                (
                    "updated_at",
                    models.DateTimeField(
                        default=django.utils.timezone.now, editable=False, verbose_name="updated"
                    ),
                ),
                ("updated_by", core.fields.IdField(editable=False, null=True)),
                ("name", models.TextField(unique=True)),
                ("code", models.TextField(unique=True)),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="AddressAsEntry",
            fields=[],
            options={
                "proxy": True,
                "indexes": [],
                "constraints": [],
            },
            bases=("locale.address",),
        ),
        migrations.CreateModel(
            name="InvoiceSettingAsEntry",
            fields=[],
            options={
                "proxy": True,
                "indexes": [],
                "constraints": [],
            },
            bases=("invoices.invoicesetting",),
        ),
        migrations.CreateModel(
            name="LocaleAsEntry",
            fields=[],
            options={
                "proxy": True,
                "indexes": [],
                "constraints": [],
            },
            bases=("locale.locale",),
        ),
        migrations.CreateModel(
            name="OrderSettingAsEntry",
            fields=[],
            options={
                "proxy": True,
                "indexes": [],
                "constraints": [],
            },
            bases=("orders.setting",),
        ),
        migrations.CreateModel(
            name="ConfigurationEntry",
            fields=[
                (
                    "id",
                    core.fields.IdField(
                        default=core.ids.new_id, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("document", core.fields.DocumentField(default=dict, editable=False)),
                ("version", models.PositiveIntegerField(default=1, editable=False)),
                (
                    "created_at",
                    models.DateTimeField(
                        default=django.utils.timezone.now, editable=False, verbose_name="created"
                    ),
                ),
                ("created_by", core.fields.IdField(editable=False, null=True)),
                (
                    "updated_at",
                    models.DateTimeField(
                        default=django.utils.timezone.now, editable=False, verbose_name="updated"
                    ),
                ),
                ("updated_by", core.fields.IdField(editable=False, null=True)),
                ("module", models.TextField()),
                ("name", models.TextField()),
                ("code", models.TextField(null=True)),
                (
                    "user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="configuration_entries",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "configuration entries",
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("document__enabled", True)),
                        fields=("module", "name", "code", "user"),
                        name="one_configuration_entry_per_name",
                        nulls_distinct=False,
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="SettingEntry",
            fields=[
                (
                    "id",
                    core.fields.IdField(
                        default=core.ids.new_id, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("document", core.fields.DocumentField(default=dict, editable=False)),
                ("version", models.PositiveIntegerField(default=1, editable=False)),
                (
                    "created_at",
                    models.DateTimeField(
                        default=django.utils.timezone.now, editable=False, verbose_name="created"
                    ),
                ),
                ("created_by", core.fields.IdField(editable=False, null=True)),
                (
                    "updated_at",
                    models.DateTimeField(
                        default=django.utils.timezone.now, editable=False, verbose_name="updated"
                    ),
                ),
                ("updated_by", core.fields.IdField(editable=False, null=True)),
                ("scope", models.TextField()),
                ("key", models.TextField()),
                (
                    "user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="setting_entries",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "setting entries",
                "constraints": [
                    models.UniqueConstraint(
                        fields=("scope", "key", "user"),
                        name="one_setting_entry_per_key",
                        nulls_distinct=False,
                    )
                ],
            },
        ),
    ]
