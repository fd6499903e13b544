# Every target sets up what it needs in .venv.
PYTHON ?= python3
BIN := .venv/bin
KERNELS := $(wildcard bernpoly/*.pyx bernpoly/*.pxd bernpoly/*/*.pyx bernpoly/*/*.pxd)
PIP := $(BIN)/python -m pip install --quiet

.PHONY: demo test lint docs release-check accuracy speed tune

demo: .venv/built
	$(BIN)/bernpoly demo --plot demo.png

test: .venv/group-test
	if sh .ci/install-r; then $(BIN)/python -c "import rpy2" 2>/dev/null || $(PIP) --editable ".[r]"; fi
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest --numprocesses auto --dist worksteal

lint: .venv/group-lint
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	PATH="$(BIN):$$PATH" cython-lint $(KERNELS)
	$(BIN)/lint-imports --no-cache
	$(BIN)/mypy
	Rscript -e 'source("r-bridge/R/bernpoly.R")' \
		-e 'found <- unlist(lapply(commandArgs(TRUE), lintr::lint_dir), recursive = FALSE)' \
		-e 'for (lint in found) print(lint); quit(status = length(found) > 0)' \
		r-bridge benchmarks tests

docs: .venv/group-docs
	$(BIN)/sphinx-build --quiet --fresh-env --fail-on-warning docs build/docs
	@echo "Open build/docs/index.html"

release-check: .venv/group-lint
	bash .ci/check-release

accuracy: .venv/group-benchmarks
	sh .ci/install-r polspline mgcv
	for name in accuracy variation released ties following recorded real_data survival drift groups joint real_pairs many answers intervals orders; do \
		$(BIN)/python benchmarks/$$name.py || exit; \
	done

speed: .venv/group-benchmarks
	$(BIN)/python benchmarks/speed.py
	if sh .ci/install-r; then Rscript benchmarks/speed.R; fi

tune: .venv/group-benchmarks
	$(BIN)/python benchmarks/tune.py

$(BIN)/python:
	$(PYTHON) -m venv .venv
	$(PIP) "pip>=25.1"

.venv/built: pyproject.toml setup.py $(KERNELS) | $(BIN)/python
	$(PIP) --editable ".[plot]"
	touch $@

.venv/group-%: pyproject.toml | .venv/built
	$(PIP) --group $*
	touch $@
