"""Users, their permissions and their logins.

Start at `authentication`, which turns a token into an actor. `backends` checks a password, `logins` and
`tokens` keep a login, and `privilege` stops one user from gaining permissions through another. `_codes` and
`_second_factor` are the second factor, and `_campus` is campus sign-in. `api` has the routes, and `_sign_in`,
`_own_page` and `admin` the pages.
"""
