PYTHON ?= python3
BIN := .venv/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
# Set-up reports on standard error, so that the first line of `make serve` is the base URL.
PIP := $(BIN)/python -m pip --disable-pip-version-check --quiet
GENERATORS := contract_tests/generators
# The tests start hundreds of processes, and each would compile what it imports.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: bytecode serve test test-slow lint generate bench fuzz generators lock

serve: .venv/runtime
	@$(BIN)/mockserver serve $(ARGS)

# Four workers even on two cores, because many tests wait for a process or a socket.
test: .venv/development
	$(BIN)/pytest -n 4 --dist worksteal -m "not slow" $(ARGS)

test-slow: .venv/development
	$(BIN)/pytest -n 4 --dist worksteal -m slow $(ARGS)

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

generators: .venv/development .venv/generators/installed
	$(BIN)/pytest -n auto --maxprocesses 4 contract_tests/generators $(ARGS)

# As an install would leave it, so that no timed start has to compile.
bytecode: .venv/development
	@$(BIN)/python -m compileall -q mockserver peoplefirst_mockserver

lock:
	$(PYTHON) tools/lock.py

.venv/pyvenv.cfg:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=...")'
	@$(PYTHON) -m venv .venv

# An environment of their own, because they pin libraries that the project uses too.
.venv/generators/installed: $(GENERATORS)/requirements.txt $(GENERATORS)/package.json | .venv/pyvenv.cfg
	@echo "Installing code generators into .venv/generators ..." >&2
	@$(PYTHON) -m venv .venv/generators
	@$(subst .venv/,.venv/generators/,$(PIP)) install --requirement $(GENERATORS)/requirements.txt >&2
	@cp $(GENERATORS)/package.json .venv/generators/
	@npm install --prefix .venv/generators --ignore-scripts --no-audit --no-fund --silent >&2
	@touch $@

.venv/runtime: pyproject.toml requirements.lock | .venv/pyvenv.cfg
	@echo "Installing into .venv ..." >&2
	@$(PIP) install --constraint requirements.lock --editable . >&2
	@touch $@

.venv/development: pyproject.toml requirements.lock | .venv/pyvenv.cfg
	@echo "Installing development tools into .venv ..." >&2
	@$(PIP) install --requirement requirements.lock --editable . >&2
	@touch $@ .venv/runtime
