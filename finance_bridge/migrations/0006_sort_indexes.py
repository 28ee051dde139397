from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("finance_bridge", "0005_recorded_facts"),
    ]

    operations = [
        migrations.AddIndex(
            model_name="transaction",
            index=models.Index(fields=["kind", "created_at", "id"], name="transaction_by_kind"),
        ),
    ]
