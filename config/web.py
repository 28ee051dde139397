"""The web server. It loads the application before it forks, so that its processes share that memory."""

import gc
import sys

from django.conf import settings
from granian import Granian
from granian.constants import Interfaces
from granian.log import LogLevels

from config import supervisor, wsgi

if __name__ == "__main__":
    # A collection writes to every object that it looks at, which would give each process its own copy.
    gc.freeze()
    Granian(
        f"{wsgi.__name__}:application",
        address=sys.argv[1],
        port=int(sys.argv[2]),
        interface=Interfaces.WSGI,
        websockets=False,
        log_level=LogLevels.error,
        respawn_failed_workers=True,
        workers=settings.QUIRE_WEB_PROCESSES,
        blocking_threads=settings.QUIRE_WEB_THREADS,
        workers_kill_timeout=supervisor.GRACE - 3,
    ).serve()
