PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint check-install

demo: .venv/base-installed
	$(BIN)/modeloffice run modern-office --out results

test: .venv/test-installed
	$(BIN)/python -m pytest -n auto

lint: .venv/dev-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

check-install: .venv/dev-installed
	$(BIN)/python .ci/check_install.py
	$(BIN)/python .ci/check_install.py --git --lowest

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/base-installed: setup.cfg | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/test-installed: setup.cfg | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[test]"
	touch $@

.venv/dev-installed: setup.cfg | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[test,dev]"
	touch $@
