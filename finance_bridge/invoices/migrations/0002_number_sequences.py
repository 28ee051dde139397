from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("invoices", "0001_initial")]

    operations = [
        migrations.RunSQL(
            "CREATE SEQUENCE invoices_invoice_number START 10000",
            "DROP SEQUENCE invoices_invoice_number",
        ),
        migrations.RunSQL(
            "CREATE SEQUENCE invoices_voucher_number MINVALUE 0 START 1",
            "DROP SEQUENCE invoices_voucher_number",
        ),
    ]
