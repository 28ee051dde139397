"""Year-end rollover: next year's budgets and encumbrances, made from this year's."""
