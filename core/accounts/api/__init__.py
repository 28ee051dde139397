from core.accounts.api import _script_tokens, authn, users

ROUTES = [*authn.ROUTES, *_script_tokens.ROUTES, *users.ROUTES]
