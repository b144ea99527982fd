# Each target installs what it needs into $(VENV), at the versions in constraints.txt.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := -m pip install --quiet --disable-pip-version-check
METADATA := settings.ini setup.py pyproject.toml constraints.txt

.PHONY: help demo lab test export format refresh pdf docs bench quality evaluation browser-check
.PHONY: proofs test-install test-course test-nbdev test-runner test-oldest constraints clean
.NOTPARALLEL:

help: ## list the targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / {printf "make %-14s %s\n", $$1, $$2}' Makefile

demo: $(VENV)/.base ## schedule the running example and save its chart
	$(BIN)/coflow-nb demo

lab: $(VENV)/.dev ## open the book in JupyterLab
	PATH="$(abspath $(BIN)):$$PATH" $(BIN)/jupyter-lab nbs/index.ipynb --ServerApp.root_dir=. \
		$$([ "$$(id -u)" = 0 ] && echo --allow-root) $(LAB_FLAGS)

test: $(VENV)/.dev ## check the export, ruff, mypy and every notebook (or only NB=...)
	@$(BIN)/python scripts/run_tests.py $(NB)

export: $(VENV)/.dev ## write coflow_nb/ from the notebooks
	$(BIN)/python scripts/export.py

format: $(VENV)/.dev ## sort the imports and format the notebooks and scripts
	$(BIN)/ruff check --select I --fix
	$(BIN)/ruff format

refresh: export ## export, then run every notebook (or only NB=...) and store its outputs
	$(BIN)/python scripts/run_tests.py --outputs=store $(or $(NB),nbs)

pdf: $(VENV)/.docs ## build the book, the exercise sheets and the slides in build/pdf/
	$(BIN)/python scripts/build_pdf.py
	$(BIN)/python scripts/check_pdf.py

docs: pdf ## build the site in _site/
	$(BIN)/python scripts/build_site.py

browser-check: docs $(VENV)/.dev ## try every page and the explorer in Chromium
	$(BIN)/python scripts/check_browser.py

bench: $(VENV)/.base ## measure speed and memory (TRACE=FILE, AGAINST=COMMIT)
	$(BIN)/python scripts/bench.py $(TRACE) $(if $(AGAINST),--against $(AGAINST))

quality: $(VENV)/.base ## measure how good the schedules are (TRACE=, REFERENCE=)
	$(BIN)/python scripts/quality.py $(if $(TRACE),--trace $(TRACE)) $(if $(REFERENCE),--reference $(REFERENCE))

evaluation: $(VENV)/.dev ## run the evaluation in full, into build/evaluation/
	COFLOW_EVALUATION="$(abspath build/evaluation)" \
		$(BIN)/python scripts/run_tests.py --outputs=ignore nbs/experiments/23_evaluation.ipynb

proofs: $(VENV)/.base ## check our own theorems with Coq
	$(BIN)/python scripts/check_proofs.py

test-install: $(VENV)/.dev ## install the wheel, the sdist and the git URL, and run the demo
	$(BIN)/python scripts/check_install.py $(NB)

test-course: $(VENV)/.dev ## set and mark the course with nbgrader
	$(BIN)/python scripts/check_course.py

test-nbdev: $(VENV)/.dev ## run the notebooks as nbdev-test does
	PATH="$(abspath $(BIN)):$$PATH" nbdev-test

test-runner: $(VENV)/.dev ## show that `make test` fails when it should
	$(BIN)/python scripts/check_runner.py

test-oldest: ## run the notebooks on the oldest versions that settings.ini allows
	$(PYTHON) -m venv --clear build/oldest
	$(PYTHON) scripts/pins.py oldest > build/oldest/pins.txt
	build/oldest/bin/python $(INSTALL) -c build/oldest/pins.txt -e ".[notebooks,dask]"
	build/oldest/bin/python scripts/run_tests.py --outputs=ignore $(or $(NB),nbs)

constraints: ## move constraints.txt to the newest versions
	$(PYTHON) -m venv --clear build/newest
	build/newest/bin/python $(INSTALL) -e ".[notebooks,dask,dev,docs]"
	build/newest/bin/python scripts/pins.py installed > constraints.txt

clean: ## delete what the targets have built, but not the environment
	rm -rf build dist _site .mypy_cache .ruff_cache

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Python 3.11 or newer is needed, as in: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.dev: EXTRAS := [notebooks,dask,dev]
$(VENV)/.docs: EXTRAS := [docs]
$(VENV)/.base $(VENV)/.dev $(VENV)/.docs: $(METADATA) | $(BIN)/pip
	$(BIN)/python $(INSTALL) -c constraints.txt -e ".$(EXTRAS)"
	@touch $@
