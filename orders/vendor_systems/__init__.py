"""Vendors' ordering systems: GOBI and Mosaic place orders, and EBSCONET renews subscriptions.

`gobi`, `mosaic` and `ebsconet` each turn what their system sends into an order or an edit, and `_placing`
sees that an order is placed once. `_gobi_xml` and `_gobi_fields` know no Django. `api` has FOLIO's routes,
and `_edge` offers them under `/edge` to whoever has one of the `keys`.
"""
