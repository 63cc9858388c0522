"""Three code generators, on the served OpenAPI documents. `make generators` runs this."""

import os
import shutil
import subprocess
from pathlib import Path
from urllib.request import urlopen

import pytest

HERE = Path(__file__).parent
TOOLS = HERE.parent.parent / ".venv" / "generators"
NAMES = ("people-first", "time-entries", "control")


@pytest.fixture
def run(demo, tmp_path):
    for name in NAMES:
        with urlopen(f"{demo.url}/_mock/openapi/{name}.json") as answer:
            (tmp_path / f"{name}.json").write_bytes(answer.read())
    folders = [TOOLS / "bin", TOOLS / "node_modules" / ".bin", os.environ["PATH"]]
    paths = {"PATH": os.pathsep.join(map(str, folders)), "PYTHONPATH": str(tmp_path)}

    def run_command(*words):
        result = subprocess.run(
            words, cwd=tmp_path, env=os.environ | demo.env | paths, capture_output=True, text=True
        )
        assert result.returncode == 0, result.stdout[-4000:] + result.stderr[-4000:]
        return result.stdout + result.stderr

    return run_command


def test_typescript_compiles_strictly_and_narrows_on_the_event_type(run, tmp_path):
    for name in NAMES:
        run("openapi-typescript", f"{name}.json", "-o", f"{name}.ts")
    shutil.copy(HERE / "narrowing.ts", tmp_path)
    run("tsc", "--strict", "--noEmit", "--target", "es2022", "--module", "preserve", "narrowing.ts")


def test_python_client_reads_every_type_and_writes_an_entry(run):
    for name in NAMES:
        package = name.replace("-", "_")
        options = ("--meta", "none", "--output-path", package, "--fail-on-warning")
        run("openapi-python-client", "generate", "--path", f"{name}.json", *options)
    run("python", HERE / "use_generated.py", "client")


def test_pydantic_models_read_every_type_and_write_an_entry(run):
    for name in NAMES:
        output = f"{name.replace('-', '_')}_models.py"
        kinds = ("--input-file-type", "openapi", "--output-model-type", "pydantic_v2.BaseModel")
        run("datamodel-codegen", "--input", f"{name}.json", "--output", output, *kinds)
    run("python", "-c", "import control_models")
    run("python", HERE / "use_generated.py", "models")
