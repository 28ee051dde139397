from config.api import reference, service

ROUTES = [*service.ROUTES, *reference.ROUTES]
