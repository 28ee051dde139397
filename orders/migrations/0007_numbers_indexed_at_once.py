from django.db import migrations

# Each search reads all of a GIN index's pending entries, and a large order searches for each of its ISBNs.
AT_ONCE = """
ALTER INDEX line_by_standard_number SET (fastupdate = off);
SELECT gin_clean_pending_list('line_by_standard_number');
"""


class Migration(migrations.Migration):
    dependencies = [("orders", "0006_recover_facts")]

    operations = [migrations.RunSQL([AT_ONCE], "ALTER INDEX line_by_standard_number RESET (fastupdate)")]
