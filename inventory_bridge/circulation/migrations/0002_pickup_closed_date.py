from django.db import migrations

TRIGGER = """
CREATE FUNCTION stamp_pickup_closed_date() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    NEW.document := NEW.document || jsonb_build_object(
        'awaitingPickupRequestClosedDate',
        to_char(clock_timestamp() AT TIME ZONE 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.MS"+00:00"')
    );
    RETURN NEW;
END $$;

CREATE TRIGGER stamp_pickup_closed_date BEFORE UPDATE ON circulation_request FOR EACH ROW
WHEN (OLD.status = 'Open - Awaiting pickup' AND NEW.status IN ('Closed - Pickup expired', 'Closed - Cancelled'))
EXECUTE FUNCTION stamp_pickup_closed_date();
"""


class Migration(migrations.Migration):
    dependencies = [("circulation", "0001_initial")]

    operations = [migrations.RunSQL([TRIGGER], "DROP FUNCTION stamp_pickup_closed_date CASCADE")]
