"""Routes about Quire itself.

`service` tells of the running service. `reference` describes the API, with `examples` to try.
"""

from config.api import reference, service

ROUTES = [*service.ROUTES, *reference.ROUTES]
