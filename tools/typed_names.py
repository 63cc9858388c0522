"""The event types and settings as Python types, so that an editor completes them."""

from typing import Literal, get_args, get_origin, get_type_hints

from mockserver import Settings, event_types

NOTICE = "`make generate` writes this file."


def event_type_names() -> bytes:
    names = "".join(f'    "{name}",\n' for name in event_types())
    return (
        f'"""The names of the event types. {NOTICE}"""\n\n'
        "from typing import Literal, TypeAlias\n\n"
        f"EventType: TypeAlias = Literal[\n{names}]\n"
        "# Other text is checked when it is used, and may be in any letter case.\n"
        "EventTypeName: TypeAlias = EventType | str\n"
    ).encode()


def setting_names() -> bytes:
    fields = "".join(f"    {n}: {spelled(hint)}\n" for n, hint in get_type_hints(Settings).items())
    return (
        f'"""The names of the settings. {NOTICE}"""\n\n'
        "from collections.abc import Sequence\n"
        "from typing import Literal, TypedDict\n\n\n"
        "class SettingsOptions(TypedDict, total=False):\n"
        '    """The settings as keys, for `sandbox.configure` and a scenario\'s `settings`."""\n\n'
        f"{fields}"
    ).encode()


def spelled(hint: type) -> str:
    if get_origin(hint) is Literal:
        return "Literal[" + ", ".join(f'"{value}"' for value in get_args(hint)) + "]"
    return "Sequence[str]" if get_origin(hint) is tuple else hint.__name__
