EXTENSION := build/release/extension/pathwise/pathwise.duckdb_extension
PYTHON ?= python3
# The newest DuckDB that we support, and the oldest.
NEW := build/venv/2.0.1
OLD := build/venv/1.5.6
INSTALL := -m pip install --quiet --disable-pip-version-check
BENCH := $(NEW)/bin/python -m benchmarks $(if $(RECORD),--record)

.PHONY: release debug wheel demo shell test lint test-rust test-sql test-install test-spark test-browser soak valgrind fuzz
.PHONY: environments bench bench-full bench-kernels finbench clean
.PRECIOUS: build/venv/%/.duckdb build/venv/%/.test

release debug:
	$(PYTHON) scripts/build_extension.py $@

wheel: $(NEW)/.duckdb
	rm -rf build/wheel
	$(NEW)/bin/pip wheel --quiet --no-deps --wheel-dir build/wheel .

demo: release $(NEW)/.package
	$(NEW)/bin/python scripts/demo.py build/demo

shell: release $(NEW)/.duckdb
	$(NEW)/bin/duckdb -unsigned -cmd "LOAD '$(EXTENSION)'"

# Environments

environments: $(NEW)/.tools $(OLD)/.test

build/venv/%/.duckdb:
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/python $(INSTALL) duckdb==$* duckdb-cli==$*
	touch $@

build/venv/%/.test: build/venv/%/.duckdb requirements/test.txt pyproject.toml | release
	$(@D)/bin/python $(INSTALL) --no-compile -r requirements/test.txt --editable .
	touch $@

$(NEW)/.package: $(NEW)/.duckdb pyproject.toml | release
	$(@D)/bin/python $(INSTALL) --no-compile --editable .
	touch $@

$(NEW)/.tools $(NEW)/.peers $(NEW)/.spark $(NEW)/.browser: $(NEW)/.%: requirements/%.txt $(NEW)/.test
	$(@D)/bin/python $(INSTALL) --no-compile -r $<
	touch $@

# Reticula needs Python 3.12. Without one, the benchmark says that it was not run.
build/venv/reticula:
	if python3.12 --version 2>/dev/null; then python3.12 -m venv $@; \
	elif command -v micromamba; then micromamba create --quiet --yes --prefix $(CURDIR)/$@ -c conda-forge python=3.12 pip; fi
	if [ -d $@ ]; then $@/bin/python $(INSTALL) 'reticula~=0.13'; fi

# Tests

test: lint test-rust test-sql

lint: $(NEW)/.tools
	cargo fmt --check
	cargo clippy --locked --all-targets -- -D warnings
	$(NEW)/bin/ruff check .
	$(NEW)/bin/ruff format --check .
	$(NEW)/bin/mypy

test-rust:
	cargo test --locked

# The versions share the random batches and other slow tests. With PATHWISE_EFFORT above 1, each runs them all.
test-sql: release environments
	$(OLD)/bin/pytest -q -n auto --dist worksteal --half 0 --ignore tests/test_notebooks.py
	$(NEW)/bin/pytest -q -n auto --dist worksteal --half 1

# The git URL gives the last commit, without changes that are not committed.
test-install: wheel $(NEW)/.test
	$(NEW)/bin/pytest -q tests/install

test-spark: release $(NEW)/.spark
	$(NEW)/bin/pytest -q tests/spark

# Needs Chromium, on the PATH or named in CHROMIUM.
test-browser: release $(NEW)/.browser
	$(NEW)/bin/pytest -q tests/browser

soak: release $(NEW)/.test $(OLD)/.test
	for venv in $(OLD) $(NEW); do PATHWISE_SOAK=10000 $$venv/bin/pytest -q -s tests/test_soak.py || exit; done

valgrind: release $(NEW)/.duckdb $(OLD)/.duckdb
	for venv in $(OLD) $(NEW); do $$venv/bin/python scripts/valgrind.py $(EXTENSION) || exit; done

# Needs `cargo install cargo-fuzz`.
fuzz:
	mkdir -p fuzz/corpus/compile
	cargo fuzz run --sanitizer none --debug-assertions compile fuzz/corpus/compile fuzz/seeds -- \
		-max_total_time=$(or $(SECONDS),300) -timeout=10 -max_len=1000

# Benchmarks

bench: release $(NEW)/.peers $(if $(filter peers,$(ONLY)),build/venv/reticula) $(if $(filter cluster,$(ONLY)),$(NEW)/.spark)
bench: $(if $(filter explore,$(ONLY)),$(NEW)/.browser)
	$(BENCH) $(ONLY)

bench-full: release $(NEW)/.peers $(NEW)/.spark $(NEW)/.browser build/venv/reticula
	$(BENCH) --full

bench-kernels:
	cargo bench --locked --bench kernels

finbench: release $(NEW)/.duckdb
	$(NEW)/bin/python scripts/finbench.py $(EXTENSION) "$(DATA)"

clean:
	rm -rf build target python/pathwise/*.duckdb_extension

include community.mk
