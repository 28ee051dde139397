from django.db import migrations, models

import core.cql.sql


class Migration(migrations.Migration):
    dependencies = [
        ("inventory_bridge", "0007_sort_indexes"),
        ("orders", "0008_sort_indexes"),
        ("receiving", "0002_list_indexes"),
    ]

    operations = [
        migrations.RemoveIndex(
            model_name="piece",
            name="late_piece_by_age",
        ),
        migrations.AddIndex(
            model_name="piece",
            index=models.Index(fields=["status", "created_at", "id"], name="piece_by_status"),
        ),
        migrations.AddIndex(
            model_name="piece",
            index=models.Index(
                condition=models.Q(("format", "Physical"), _negated=True),
                fields=["format", "created_at", "id"],
                name="piece_by_format",
            ),
        ),
        migrations.AddIndex(
            model_name="piece",
            index=models.Index(
                core.cql.sql.Sql("{0} ->> {1}::text", models.F("document"), "receivedDate"),
                models.F("created_at"),
                models.F("id"),
                name="piece_by_receipt",
            ),
        ),
        migrations.AddIndex(
            model_name="piece",
            index=models.Index(
                core.cql.sql.Sql("{0} ->> {1}::text", models.F("document"), "receivedDate"),
                models.F("updated_at"),
                models.F("id"),
                condition=models.Q(("status", "Received")),
                name="received_piece_by_receipt",
            ),
        ),
    ]
