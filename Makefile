PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
SOURCES := baselines boards cli ecg evaluation flow golden hdl sim training

.PHONY: demo test lint types

demo: $(VENV)/.base
	$(BIN)/mamemi demo

test: $(VENV)/.dev
	$(BIN)/pytest -n auto $(PYTEST_ARGS)

lint: $(VENV)/.dev types
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

# mypy cannot follow setuptools' package-dir, so it reads the folders through links.
types: $(VENV)/.dev
	mkdir -p build/types/mamemi
	for folder in $(SOURCES); do ln -sfn ../../../$$folder build/types/mamemi/$$folder; done
	cd build/types && $(BIN)/mypy --config-file ../../pyproject.toml -p mamemi

$(VENV)/pyvenv.cfg:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.base: pyproject.toml | $(VENV)/pyvenv.cfg
	$(BIN)/pip install --quiet -e .
	touch $@

$(VENV)/.dev: pyproject.toml | $(VENV)/pyvenv.cfg
	$(BIN)/pip install --quiet -e ".[dev]"
	touch $@
