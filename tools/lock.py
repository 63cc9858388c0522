"""Writes requirements.lock: the newest versions that pyproject.toml allows, with no URLs."""

import subprocess
import sys
import tempfile
import tomllib
import venv
from pathlib import Path

ROOT = Path(__file__).parent.parent
MARKERS = {"uvloop": "; sys_platform != 'win32'"}


def main() -> None:
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))
    project = settings["project"]
    wanted = project["dependencies"] + project["optional-dependencies"]["contract"]
    with tempfile.TemporaryDirectory() as folder:
        venv.create(folder, with_pip=True)
        python = Path(folder) / ("Scripts" if sys.platform == "win32" else "bin") / "python"
        pip = [str(python), "-m", "pip", "--disable-pip-version-check"]
        subprocess.run(
            [*pip, "install", "-q", *wanted, *settings["dependency-groups"]["dev"]], check=True
        )
        pins = subprocess.check_output([*pip, "list", "--format=freeze"], text=True).split()
    lines = ["# Development versions. `make lock` rewrites this file."]
    for pin in pins:
        name = pin.partition("==")[0]
        if name not in ("pip", "setuptools"):
            lines.append(pin + MARKERS.get(name, ""))
    (ROOT / "requirements.lock").write_text("\n".join(lines) + "\n", "utf-8")


if __name__ == "__main__":
    main()
