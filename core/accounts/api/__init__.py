from core.accounts.api import _front_end, _script_tokens, authn, users

ROUTES = [*authn.ROUTES, *_front_end.ROUTES, *_script_tokens.ROUTES, *users.ROUTES]
