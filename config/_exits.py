"""How a command's process ends."""

import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from django.core.exceptions import ImproperlyConfigured
from django.core.management import CommandError
from django.db import OperationalError


@contextmanager
def explained_exit() -> Iterator[None]:
    """End with one message for a fault that the operator can fix, and quietly when told to stop."""
    # Leave through the `finally` blocks, so that the embedded PostgreSQL is stopped.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        yield
    except (ImproperlyConfigured, CommandError) as error:
        sys.exit(str(error))
    except OperationalError as error:
        sys.exit(f"The database is unavailable: {error}")
    except KeyboardInterrupt:
        sys.exit(128 + signal.SIGINT)
