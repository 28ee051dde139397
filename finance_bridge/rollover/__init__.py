"""Year-end rollover: next year's budgets and encumbrances, made from this year's.

Start at `services`. `rules` is pure, and `budgets` and `encumbrances` apply it. `_notices` lists what is left
undone.
"""
