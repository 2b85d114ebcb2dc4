# Each target installs what it needs into .venv, which takes only Python 3.11 or later.
PYTHON ?= python3
VENV ?= .venv

BIN := $(VENV)/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --editable

.PHONY: demo test lint docs kernels

demo: $(VENV)/has-solver
	$(BIN)/vrppd solve instances/day.xlsx --out plan.html --out plan.xlsx --out drivers/

test: $(VENV)/has-tools
	$(BIN)/python -m pytest --numprocesses 2 --dist loadfile

lint: $(VENV)/has-tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: $(VENV)/has-docs
	$(BIN)/mkdocs build
	@echo "The manual begins at build/site/index.html."

kernels: $(VENV)/has-solver
	$(BIN)/python -m vrppd_gpu.devices.translate

$(VENV)/has-solver: pyproject.toml
	@echo "Installing into $(VENV), which takes a minute or two."
	$(PYTHON) -m venv $(VENV)
	$(INSTALL) .
	@touch $@

$(VENV)/has-tools: $(VENV)/has-solver
	$(INSTALL) ".[test]"
	@touch $@

$(VENV)/has-docs: $(VENV)/has-solver
	$(INSTALL) ".[docs]"
	@touch $@
