"""Reads the checks' options from mockserver.toml, so that a laptop and CI can share them."""

import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import click

from mockserver.core.command_lines import join_command, split_command
from mockserver.core.durations import duration_of
from mockserver.core.errors import InputError, quote, unknown
from mockserver.core.text_files import open_binary, read_lines

FILE_NAME = "mockserver.toml"


def defaults_for(commands: Mapping[str, click.Command]) -> dict[str, dict[str, Any]]:
    """`[check]` is for each command that has the option, and `[check.NAME]` for that one."""
    path = Path(FILE_NAME)
    if not path.exists():
        return {}
    with open_binary(path) as file:
        text = "".join(read_lines(file, FILE_NAME))
    try:
        document = tomllib.loads(text)
        for key in document.keys() - {"check"}:
            raise InputError(
                f"{quote(key)} is outside [check]. The file holds only the checks' options, "
                "under [check] or a table such as [check.consumer]."
            )
        return _by_command(_table("check", document.get("check", {})), commands)
    except (tomllib.TOMLDecodeError, InputError, RecursionError) as error:
        raise InputError(f"{FILE_NAME}: {error}") from None


def _by_command(
    table: dict[str, Any], commands: Mapping[str, click.Command]
) -> dict[str, dict[str, Any]]:
    parameters = {name: _parameters(command) for name, command in commands.items()}
    shared = {key: value for key, value in table.items() if key not in commands}
    _require_known(shared, [*commands, *(key for own in parameters.values() for key in own)])
    defaults = {}
    for name, known in parameters.items():
        own = _table(name, table.get(name, {}))
        _require_known(own, list(known))
        given = {key: value for key, value in (shared | own).items() if key in known}
        defaults[name] = {str(known[k].name): _read(k, known[k], v) for k, v in given.items()}
    return defaults


def _table(name: str, value: Any) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise InputError(f"{name} must be a table.")
    return {key.replace("_", "-"): item for key, item in value.items()}


def _parameters(command: click.Command) -> dict[str, click.Parameter]:
    return {parameter.opts[0].removeprefix("--"): parameter for parameter in command.params}


def _require_known(table: Mapping[str, Any], known: list[str]) -> None:
    for key in table:
        if key not in known:
            raise InputError(unknown("option", key, dict.fromkeys(known)))


def _read(key: str, parameter: click.Parameter, value: Any) -> Any:
    """Found later, a fault would seem to be on the command line. A path may not exist yet."""
    kinds, wanted = _shape_for(parameter)
    if type(value) not in kinds:
        raise InputError(f"{key} takes {wanted}.")
    typed = _as_typed(parameter, value)
    if parameter.metavar == "DURATION":
        duration_of(key, typed)
    elif not isinstance(parameter.type, click.Path):
        try:
            parameter.process_value(click.get_current_context(), typed)
        except click.BadParameter as error:
            raise InputError(f"{key}: {error.message or 'it is empty.'}") from None
    return typed


def _shape_for(parameter: click.Parameter) -> tuple[tuple[type, ...], str]:
    """The kinds of TOML value that it takes, and how to say so."""
    if isinstance(parameter, click.Option) and parameter.is_flag:
        return (bool,), "true or false, without quotation marks"
    if parameter.nargs == -1 or parameter.metavar == "COMMAND":
        return (str, list), "a command, as text or as a list of words"
    if isinstance(parameter.type, click.Path):
        return (str,), "a path, in quotation marks"
    if parameter.multiple:
        return (str, list, dict), "text, a list or a table"
    return (str, int, float), "one piece of text or one number"


def _as_typed(parameter: click.Parameter, value: Any) -> Any:
    """As it would stand on the command line."""
    if parameter.nargs == -1:
        return split_command(value, "command") if isinstance(value, str) else value
    if not parameter.multiple:
        return value if isinstance(value, bool) else _as_text(value)
    if isinstance(value, dict):
        return [f"{name}={_as_text(item)}" for name, item in value.items()]
    return list(map(_as_text, value if isinstance(value, list) else [value]))


def _as_text(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return join_command(map(str, value)) if isinstance(value, list) else str(value)
