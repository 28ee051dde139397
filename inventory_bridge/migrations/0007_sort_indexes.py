from django.db import migrations, models

import core.cql.sql


class Migration(migrations.Migration):
    dependencies = [
        ("inventory_bridge", "0006_record_numbering"),
    ]

    operations = [
        migrations.AddIndex(
            model_name="holding",
            index=models.Index(
                core.cql.sql.Sql('left(quire_fold({0}), 600) COLLATE "C"', models.F("hrid")),
                name="holding_hrid_key",
            ),
        ),
        migrations.AddIndex(
            model_name="item",
            index=models.Index(fields=["status", "created_at", "id"], name="item_by_status"),
        ),
    ]
