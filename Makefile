# Each target installs what it needs into .venv. None needs root.
PYTHON ?= python3
BIN := .venv/bin
# Pinned, so that a new stub cannot fail yesterday's code.
STUBS := micropython-rp2-stubs==1.29.0.post1

.PHONY: demo test answers images lint bench clean

demo: .venv/installed-base  ## Record synthetic EEG on a simulated board, and write demo/report.html
	$(BIN)/wavetally demo

test: .venv/installed-dev  ## Run every test
	$(BIN)/pytest --numprocesses=auto --dist=worksteal

answers: .venv/installed-dev  ## Have the oracle renew the stored answers of `wavetally hil`, and say what changed
	$(BIN)/python -m tests.oracle.answers

images: .venv/installed-dev  ## Fetch MicroPython for the emulated Pico, whose tests skip without it
	$(BIN)/python -m wavetally_hil.images

lint: .venv/installed-dev .venv/installed-stubs  ## Run ruff on all code, and import-linter and mypy on the source
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports
	$(BIN)/mypy
	$(BIN)/mypy --config-file firmware/mypy.ini

bench: .venv/installed-dev  ## Measure speed and size
	$(BIN)/wavetally bench

clean:
	rm -rf .venv demo

# Debian leaves ensurepip out of its Python, so fall back on the pip outside.
$(BIN)/pip:
	$(PYTHON) -m venv .venv || { $(PYTHON) -m venv --without-pip .venv && $(PYTHON) -m pip --python $(BIN)/python install pip; }

.venv/installed-base: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/installed-dev: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install --quiet --constraint constraints.txt --editable '.[dev]'
	touch $@ .venv/installed-base

# These shadow the standard library's names, so they stay off Python's path.
.venv/installed-stubs: Makefile | $(BIN)/pip
	$(BIN)/pip install --quiet --upgrade --target .venv/stubs $(STUBS)
	touch $@
