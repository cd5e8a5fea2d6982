# The first Python on the path that hmmlearn has a wheel for. Override with `make PYTHON=…`.
SUPPORTED := import sys; sys.exit(not (3, 11) <= sys.version_info[:2] <= (3, 13))
PYTHON ?= $(shell for python in python3 python3.13 python3.12 python3.11 python; do \
	$$python -c '$(SUPPORTED)' 2>/dev/null && echo $$python && break; done)
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install
PYTEST := $(BIN)/pytest --numprocesses logical --dist worksteal

.PHONY: run test test-quick lint bench pictures

run: .venv/installed
	$(BIN)/roboadvisor dashboard --practice $(if $(PORT),--port $(PORT))

test: .venv/installed-test
	$(PYTEST) $(ARGS)

test-quick: .venv/installed-test
	$(PYTEST) --ignore tests/browser -m "not slow" $(ARGS)

lint: .venv/installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/installed-test .venv-peers/installed .venv-owl/installed
	$(BIN)/python -m benchmarks $(ARGS)

pictures: .venv/installed-test
	$(BIN)/python -m scripts.pictures
	$(BIN)/python -m scripts.recording

requirements.txt: pyproject.toml | $(BIN)/python
	$(BIN)/python -m scripts.requirements

$(BIN)/python:
	@test -n "$(PYTHON)" || { echo "roboadvisor needs Python 3.11, 3.12 or 3.13." >&2; exit 1; }
	$(PYTHON) -m venv .venv

.venv-peers/installed: benchmarks/peers/requirements.txt | $(BIN)/python
	$(BIN)/python -m venv .venv-peers
	.venv-peers/bin/python -m pip install --requirement $<
	@touch $@

.venv-owl/installed: benchmarks/peers/owl.txt | $(BIN)/python
	$(BIN)/python -m venv .venv-owl
	.venv-owl/bin/python -m pip install --requirement $<
	@touch $@

.venv/installed: pyproject.toml | $(BIN)/python
	$(INSTALL) --editable .
	@touch $@

.venv/installed-test: pyproject.toml | $(BIN)/python
	$(INSTALL) --editable '.[test]'
	@touch $@ .venv/installed

.venv/installed-lint: pyproject.toml | $(BIN)/python
	$(INSTALL) --editable '.[test,lint]'
	@touch $@ .venv/installed-test .venv/installed
