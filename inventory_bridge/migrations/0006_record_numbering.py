from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("inventory_bridge", "0005_other_title_words")]

    operations = [
        migrations.AlterModelOptions(
            name="hridsettings",
            options={"verbose_name": "record numbering", "verbose_name_plural": "record numbering"},
        )
    ]
