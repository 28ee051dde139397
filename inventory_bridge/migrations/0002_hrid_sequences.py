from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("inventory_bridge", "0001_initial")]

    operations = [
        migrations.RunSQL(f"CREATE SEQUENCE hrid_{kind}", f"DROP SEQUENCE hrid_{kind}")
        for kind in ("instances", "holdings", "items")
    ]
