import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("inventory_bridge", "0007_sort_indexes"),
        ("orders", "0007_numbers_indexed_at_once"),
        ("vendors", "0001_initial"),
    ]

    operations = [
        migrations.RemoveIndex(
            model_name="purchaseorder",
            name="pending_order_by_age",
        ),
        migrations.AlterField(
            model_name="purchaseorder",
            name="vendor",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="orders",
                to="vendors.organization",
            ),
        ),
        migrations.AddIndex(
            model_name="orderline",
            index=models.Index(fields=["receipt_status", "created_at", "id"], name="line_by_receipt"),
        ),
        migrations.AddIndex(
            model_name="orderline",
            index=models.Index(fields=["payment_status", "created_at", "id"], name="line_by_payment"),
        ),
        migrations.AddIndex(
            model_name="purchaseorder",
            index=models.Index(fields=["status", "created_at", "id"], name="order_by_status"),
        ),
        migrations.AddIndex(
            model_name="purchaseorder",
            index=models.Index(fields=["order_type", "created_at", "id"], name="order_by_type"),
        ),
        migrations.AddIndex(
            model_name="purchaseorder",
            index=models.Index(fields=["vendor", "created_at", "id"], name="order_by_vendor"),
        ),
        migrations.AddIndex(
            model_name="purchaseorder",
            index=models.Index(
                condition=models.Q(("document__approved", True)),
                fields=["created_at", "id"],
                name="approved_order_by_age",
            ),
        ),
    ]
