"""Each public name of Quire 0.1.0 is still in its module, and takes the arguments that it took."""

import ast
import inspect
import io
import subprocess
import tarfile
from importlib import import_module
from inspect import Parameter

from tests.processes import ROOT
from tests.released import COMMIT
from tests.services import unavailable

# Importing the first would turn on the connection pool.
LEFT_OUT = ("config/wsgi.py", "tests/", "/migrations/")
GONE = object()


def released_modules():
    try:
        archive = subprocess.check_output(["git", "archive", COMMIT, "*.py"], cwd=ROOT)
    except (OSError, subprocess.CalledProcessError):
        unavailable("needs a git checkout with its history")
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        for file in files:
            if file.isfile() and not any(each in file.name for each in LEFT_OUT):
                name = file.name.removesuffix(".py").removesuffix("/__init__").replace("/", ".")
                yield name, ast.parse(files.extractfile(file).read())


def defined(statement):
    if isinstance(statement, ast.FunctionDef | ast.ClassDef):
        return [statement.name]
    if isinstance(statement, ast.AnnAssign):
        return [statement.target.id] if statement.value else []
    targets = statement.targets if isinstance(statement, ast.Assign) else []
    return [each.id for target in targets for each in ast.walk(target) if isinstance(each, ast.Name)]


def takes(function, released):
    """Whether the shortest and the longest calls of the release still fit, by position and by name."""
    now, by_position = inspect.signature(function), [each.arg for each in released.args]
    required = by_position[: len(by_position) - len(released.defaults)]
    keywords = dict(zip((each.arg for each in released.kwonlyargs), released.kw_defaults, strict=True))
    try:
        now.bind(*released.posonlyargs, *required, **{k: v for k, v in keywords.items() if v is None})
        bound = now.bind(*released.posonlyargs, *by_position, **keywords).arguments
    except TypeError:
        return False
    is_open = any(each.kind is Parameter.VAR_POSITIONAL for each in now.parameters.values())
    return is_open or all(bound.get(name) == name for name in by_position)


def broken(owner, body, at):
    fields = {*getattr(owner, "model_fields", ()), *getattr(owner, "__dataclass_fields__", ())}
    for statement in body:
        for name in (each for each in defined(statement) if not each.startswith("_")):
            now = inspect.getattr_static(owner, name, GONE)
            if name == "Meta" or name in fields:
                continue
            if now is GONE:
                yield f"{at}.{name} is gone"
            elif isinstance(statement, ast.ClassDef):
                yield from broken(now, statement.body, f"{at}.{name}")
            elif isinstance(statement, ast.FunctionDef):
                function = getattr(now, "__func__", now)
                if inspect.isfunction(function) and not takes(function, statement.args):
                    yield f"{at}.{name} takes other arguments"


def test_every_released_name_is_importable_with_its_arguments():
    modules = dict(released_modules())

    found = [each for name, tree in modules.items() for each in broken(import_module(name), tree.body, name)]

    assert len(modules) > 200
    assert found == []
