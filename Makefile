PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: install train test test-quick lint docs benchmark check-install check-newest-python

install: $(VENV)/.installed

$(VENV)/.for-training: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --upgrade pip
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.installed: $(VENV)/.for-training
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	$(BIN)/python -m pip install --quiet --no-deps asteroid
	touch $@

train: $(VENV)/.for-training
	$(BIN)/python train.py model=emd_mlp noise=white_pink $(ARGS)

test: install
	$(BIN)/python -m compileall -q lsnet
	OMP_NUM_THREADS=1 $(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist loadfile --no-loadscope-reorder $(ARGS)

test-quick:
	$(MAKE) test ARGS="-m 'not slow' $(ARGS)"

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

docs: install
	$(BIN)/python scripts/write_reference.py
	$(BIN)/mkdocs build --strict

benchmark: install
	$(BIN)/python -m pip install --quiet --editable ".[benchmarks]"
	$(BIN)/python scripts/benchmark.py $(ARGS)

check-install: install
	PYTHON=$(abspath $(BIN))/python bash scripts/check_install.sh

check-newest-python:
	bash scripts/check_newest_python.sh
