import django.utils.timezone
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("config", "0001_initial")]

    operations = [
        migrations.CreateModel(
            name="Backup",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("at", models.DateTimeField(default=django.utils.timezone.now)),
                ("file", models.TextField(default="")),
                ("is_nightly", models.BooleanField(default=False)),
                ("is_proved", models.BooleanField(default=False)),
                ("problem", models.TextField(default="")),
            ],
        ),
    ]
