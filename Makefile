# Every target sets up what it needs in .venv.
PYTHON ?= python3
BIN := .venv/bin
READY := .venv/ready
BENCHMARK := PYTHONPATH=tests $(BIN)/python -m benchmarks
# The tests start Python hundreds of times, and with this set it would compile the package each time.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-quick test-rp2040 test-install test-slow lint bench accuracy studies

demo: $(READY)
	@$(BIN)/rankcorr demo

test: $(READY)
	$(BIN)/pytest -q -n auto --dist worksteal

test-quick: $(READY)
	$(BIN)/pytest -q -n auto --dist worksteal tests/core

test-rp2040: $(READY)
	@PYTHONPATH=tests $(BIN)/python -m support.rp2040
	$(BIN)/pytest -q -n auto --dist worksteal -m rp2040

test-install: $(READY)
	$(BIN)/pytest -q -m install

test-slow: $(READY)
	$(BIN)/pytest -q -m slow

lint: $(READY)
	$(BIN)/ruff check . .ci/types
	$(BIN)/ruff format --check . .ci/types
	$(BIN)/python .ci/types

bench: $(READY)
	@$(BENCHMARK).speed

accuracy: $(READY)
	@$(BENCHMARK).accuracy

studies: $(READY)
	@$(BENCHMARK).studies

$(READY): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[dev]'
	@touch $@
