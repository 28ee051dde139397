"""The staff pages that span every app: the dashboard, the set-up page and the search box.

`site` gives them their addresses. `founding` makes a new library's records, and `set_up` is its form.
"""
