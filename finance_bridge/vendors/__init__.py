"""Organizations: vendors, donors and the people and systems that belong to them."""
