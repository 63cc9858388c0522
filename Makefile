PYTHON ?= python3
BIN := .venv/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
# Set-up reports on standard error, so that the first line of `make serve` is the base URL.
PIP := $(BIN)/python -m pip --disable-pip-version-check --quiet

.PHONY: bytecode serve test lint generate bench fuzz lock

serve: .venv/runtime
	@$(BIN)/mockserver serve $(ARGS)

test: bytecode
	$(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal $(ARGS)

lint: .venv/development
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python tools/regenerate.py --check

generate: .venv/development
	$(BIN)/python tools/regenerate.py

bench: bytecode
	$(BIN)/python -m benchmarks $(ARGS)

fuzz: .venv/development
	$(BIN)/pytest contract_tests/test_schemathesis.py --fuzz-examples 300 $(ARGS)

# As an install would leave it. Without it, PYTHONDONTWRITEBYTECODE adds 0.1 s to every start.
bytecode: .venv/development
	@$(BIN)/python -m compileall -q mockserver

lock:
	$(PYTHON) tools/lock.py

.venv/pyvenv.cfg:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=...")'
	@$(PYTHON) -m venv .venv

.venv/runtime: pyproject.toml requirements.lock | .venv/pyvenv.cfg
	@echo "Installing into .venv ..." >&2
	@$(PIP) install --constraint requirements.lock --editable . >&2
	@touch $@

.venv/development: pyproject.toml requirements.lock | .venv/pyvenv.cfg
	@echo "Installing development tools into .venv ..." >&2
	@$(PIP) install --requirement requirements.lock --editable . >&2
	@touch $@ .venv/runtime
