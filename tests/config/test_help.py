import re

from config import _help


def test_help_leads_with_quire_s_commands_and_the_version_is_quire_s():
    own, djangos = _help.answer(["help"]).split("Django's: ")

    assert re.search(r"^  serve +\w", own, re.MULTILINE)
    assert "shell" in djangos
    assert "shell" not in own
    assert re.fullmatch(r"Quire \d+\.\d+\.\d+", _help.answer(["--version"]))
    assert _help.answer(["help", "serve"]) is None
