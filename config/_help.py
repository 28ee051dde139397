"""`quire --version` and `quire help`, where Django's would speak of Django first."""

from importlib.metadata import version
from textwrap import fill

from django.core.management import get_commands, load_command_class

_WIDTH = 110


def answer(arguments: list[str]) -> str | None:
    """What to print, if the command line asks for one of these."""
    if arguments in (["--version"], ["version"]):
        return f"Quire {version('quire-acquisitions')}"
    if arguments not in ([], ["help"], ["--help"], ["-h"]):
        return None
    commands = sorted(get_commands().items())
    own = {name: app for name, app in commands if not app.startswith(("django.", "unfold"))}
    room = max(map(len, own)) + 2
    summaries = {name: load_command_class(app, name).help.partition(". ")[0] for name, app in own.items()}
    lines = [f"  {name:<{room}}{text.rstrip('.')}" for name, text in summaries.items()]
    others = ", ".join(name for name, _ in commands if name not in own)
    return "\n".join(
        [
            "Usage: quire COMMAND [OPTIONS]. For a command's options: quire help COMMAND",
            "",
            *lines,
            "",
            fill(f"Django's: {others}", _WIDTH),
        ]
    )
