"""Tells when the name `mockserver` does not lead to this kit alone."""

import sys
from importlib.util import find_spec
from pathlib import Path


def other_distribution(package: Path) -> str | None:
    """The name of another installed project that also puts files into the folder `package`."""
    for record in package.parent.glob("*[mM]ock*.dist-info/RECORD"):
        name = record.parent.name.partition("-")[0].replace("_", "-")
        lines = record.read_text("utf-8", "replace").splitlines()
        if name != "peoplefirst-mockserver" and any(r.startswith("mockserver/") for r in lines):
            return name
    return None


def describe_clash(*, only_distributions: bool = False) -> str | None:
    """Imports nothing, so it is safe to ask at any time."""
    module = sys.modules.get("mockserver")
    spec = module.__spec__ if module else find_spec("mockserver")
    origin = Path(spec.origin) if spec and spec.origin else None
    if origin and (other := other_distribution(origin.parent)):
        return (
            f"{other} and peoplefirst-mockserver both install a package called mockserver, so one "
            f"has replaced or hidden the other's files. Run `pip uninstall {other} "
            "peoplefirst-mockserver` and install just one of them. If you need both, give each a "
            "virtual environment of its own, and reach this one with `mockserver run`."
        )
    if only_distributions or is_kit_importable():
        return None
    return (
        f"`import mockserver` finds {origin or 'something else'}, and not peoplefirst-mockserver. "
        "Rename that module or, if it is not yours, install peoplefirst-mockserver again."
    )


def is_kit_importable() -> bool:
    module = sys.modules.get("mockserver")
    spec = module.__spec__ if module else find_spec("mockserver")
    folders = (spec and spec.submodule_search_locations) or ()
    return any(Path(folder, "people_first").is_dir() for folder in folders)
