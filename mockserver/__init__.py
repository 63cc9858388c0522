"""An unofficial mock server and contract-testing kit for People First and Xurrent time entries.

`__init__.pyi` lists the public names. Each is imported on first use, so that a program which only
verifies a signature does not load a web server.
"""

import ast
from importlib import import_module
from pathlib import Path

_HOMES = {
    name.name: node.module
    for node in ast.parse(Path(__file__).with_suffix(".pyi").read_bytes()).body
    if isinstance(node, ast.ImportFrom)
    for name in node.names
}

__all__ = sorted(_HOMES)


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'mockserver' has no attribute {name!r}")
    return getattr(import_module(str(_HOMES[name])), name)


def __dir__() -> list[str]:
    return __all__
