"""What vendors answer to orders: a status for each line, and cancellations and prices to accept.

`loading` reads ORDRSP and notes what it says. `services` accepts or declines what a vendor proposes.
`models`, `api` and `admin` are what they are in every app.
"""
