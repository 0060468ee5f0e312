PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
SOURCES := baselines boards cli ecg evaluation flow golden hdl sim training

.PHONY: demo test test-all lint types links docs lowest

demo: $(VENV)/.base links
	$(BIN)/mamemi demo

test: $(VENV)/.dev
	$(BIN)/pytest -n auto --dist worksteal -m "not slow" $(PYTEST_ARGS)

test-all: test
	$(BIN)/pytest -n auto --dist worksteal -m slow $(PYTEST_ARGS)

lint: $(VENV)/.dev types
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache

types: $(VENV)/.dev links
	cd build/types && $(BIN)/mypy --config-file ../../pyproject.toml -p mamemi

# Editors, mypy and the API reference cannot follow setuptools' package-dir, so they read the
# folders through these links.
links:
	@mkdir -p build/types/mamemi
	@for folder in $(SOURCES); do ln -sfn ../../../$$folder build/types/mamemi/$$folder; done

docs: $(VENV)/.dev links
	$(BIN)/mkdocs build --strict

lowest: $(VENV)/.dev
	$(BIN)/python .ci/lowest.py

$(VENV)/pyvenv.cfg:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.base: pyproject.toml | $(VENV)/pyvenv.cfg
	$(BIN)/pip install --quiet -e .
	touch $@

$(VENV)/.dev: pyproject.toml | $(VENV)/pyvenv.cfg
	$(BIN)/pip install --quiet -e ".[dev]"
	touch $@
