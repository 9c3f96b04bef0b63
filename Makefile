PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
BENCH := $(VENV)/bench
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt \
	--config-settings editable_mode=compat --editable
PYTEST := $(BIN)/python -m pytest --quiet --numprocesses 2 --dist loadfile -rs

.PHONY: demo test test-slow lint wheel bench

demo: $(VENV)/.installed
	$(BIN)/linkwright run studies/examples/feeder.toml --out runs/demo --overwrite
	$(BIN)/linkwright pick runs/demo --out runs/demo.toml --overwrite
	$(BIN)/linkwright build runs/demo.toml --out runs/demo-parts --overwrite

test: $(VENV)/.installed-test
	$(PYTEST) -m "not slow"

test-slow: $(VENV)/.installed-test
	$(PYTEST) -m slow

lint: $(VENV)/.installed-test node_modules/.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	node_modules/.bin/biome check --error-on-warnings
	node_modules/.bin/tsc

wheel: $(VENV)/.installed-test
	$(BIN)/python tests/check_install.py

bench: $(BENCH)/.installed
	for name in kernel loops derivatives scaling compiling sizing vibration questions searches races inventions servos fronts sweeps commands service workbench; do $(BENCH)/bin/python benchmarks/$$name.py || exit 1; done

$(BIN)/python:
	$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 14) and "Linkwright needs Python 3.14 or later: make PYTHON=python3.14")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml setup.py constraints.txt | $(BIN)/python
	$(INSTALL) .
	touch $@

$(VENV)/.installed-%: pyproject.toml setup.py constraints.txt | $(BIN)/python
	$(INSTALL) '.[$*]'
	touch $@

# The rivals hold NumPy below its pinned version, so they have an environment of their own.
$(BENCH)/.installed: pyproject.toml setup.py | $(BIN)/python
	$(BIN)/python -m venv $(BENCH)
	$(BENCH)/bin/pip install --quiet --config-settings editable_mode=compat --editable '.[bench]'
	$(BENCH)/bin/pip install --quiet --no-deps kinepy
	touch $@

node_modules/.installed: package.json
	npm install --silent
	touch $@
