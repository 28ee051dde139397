from core.accounts.api import authn, users

ROUTES = [*authn.ROUTES, *users.ROUTES]
