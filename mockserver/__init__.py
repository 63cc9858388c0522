"""An unofficial mock server and contract-testing kit for People First and Xurrent time entries.

`__init__.pyi` lists the public names. Each is imported on first use, so that a program which only
verifies a signature does not load a web server.
"""

import ast
import sys
from importlib import import_module
from pathlib import Path

_HOMES = {
    name.name: node.module
    for node in ast.parse(Path(__file__).with_suffix(".pyi").read_bytes()).body
    if isinstance(node, ast.ImportFrom)
    for name in node.names
}

__all__ = sorted(_HOMES)


# For `pytest -p mockserver`.
pytest_plugins = ["mockserver.pytest_plugin"]

# What a program that was written for one of MockServer's Python clients imports.
_OTHER_PROJECTS_NAMES = ("MockServerClient", "request", "response", "times", "form", "json_equals")


def __getattr__(name: str) -> object:
    if name in _HOMES:
        return getattr(import_module(str(_HOMES[name])), name)
    if name in _OTHER_PROJECTS_NAMES or name[:1].isupper():
        from peoplefirst_mockserver.name_clash import describe_clash

        if clash := describe_clash():
            raise ImportError(f"mockserver has no {name}: {clash}")
    raise AttributeError(f"module 'mockserver' has no attribute {name!r}")


def __dir__() -> list[str]:
    # pytest fetches every attribute that a plugin lists, which would import the whole kit.
    caller = sys._getframe(1).f_globals.get("__name__", "")
    return [] if caller.startswith(("_pytest.", "pluggy.")) else __all__
