EXTENSION := build/release/extension/pathwise/pathwise.duckdb_extension
LIBRARY := target/release/libpathwise.$(if $(filter Darwin,$(shell uname)),dylib,so)
PYTHON ?= python3
# The newest DuckDB that we support, and the oldest.
NEW := build/venv/2.0.1
OLD := build/venv/1.5.6
SHELL_COMMAND := $(NEW)/bin/duckdb -unsigned -cmd "LOAD '$(EXTENSION)'"

.PHONY: release demo shell test test-rust test-sql lint bench bench-kernels finbench clean
.PRECIOUS: build/venv/%/.duckdb

release:
	cargo build --release --locked
	$(PYTHON) scripts/add_footer.py $(LIBRARY) $(EXTENSION)

build/venv/%/.duckdb:
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/pip install --quiet duckdb==$* duckdb-cli==$*
	touch $@

build/venv/%/.tools: build/venv/%/.duckdb requirements-dev.txt
	$(@D)/bin/pip install --quiet -r requirements-dev.txt
	touch $@

demo: release $(NEW)/.duckdb
	$(SHELL_COMMAND) -bail -f sql/demo.sql

shell: release $(NEW)/.duckdb
	$(SHELL_COMMAND)

test: lint test-rust test-sql

lint: $(NEW)/.tools
	cargo fmt --check
	cargo clippy --locked --all-targets -- -D warnings
	$(NEW)/bin/ruff check .
	$(NEW)/bin/ruff format --check .
	$(NEW)/bin/mypy

test-rust:
	cargo test --locked

test-sql: release $(NEW)/.tools $(OLD)/.tools
	$(OLD)/bin/pytest -q -n auto
	$(NEW)/bin/pytest -q -n auto

bench: release $(NEW)/.tools
	$(NEW)/bin/python -m benchmarks $(if $(RECORD),--record) $(ONLY)

finbench: release $(NEW)/.duckdb
	$(NEW)/bin/python scripts/finbench.py $(EXTENSION) "$(DATA)"

bench-kernels:
	cargo bench --locked --bench kernels

clean:
	rm -rf build target
