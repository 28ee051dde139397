"""The MARC 21 holdings format and Z39.71. Nothing here knows Django, and every search is bounded.

`patterns` reads an 853, `issues` reads and names an 863, `prediction` finds the next issue with the help of
`calendars` and `numerals`, and `statements` says what is held. `choices` makes an 853 from plain answers.
"""
