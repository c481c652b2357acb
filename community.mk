# What DuckDB's community builds call, besides `release` and `debug`. They run on Windows too.

RUNNER := build/venv/community/$(if $(filter Windows_NT,$(OS)),Scripts/python.exe,bin/python)
# Inside Docker they only build. The tests then run outside it.
UNLESS_SKIPPED := $(if $(filter 1,$(SKIP_TESTS) $(LINUX_CI_IN_DOCKER)),@echo Skipped:)

.PHONY: configure configure_ci test_release test_debug set_duckdb_version set_duckdb_tag set_duckdb_repository

configure: $(RUNNER)

configure_ci: $(if $(filter 1,$(LINUX_CI_IN_DOCKER)),,configure)

$(RUNNER):
	$(PYTHON) -m venv build/venv/community
	$@ $(INSTALL) duckdb$(if $(DUCKDB_TEST_VERSION),==$(DUCKDB_TEST_VERSION))

test_release test_debug: test_%: $(if $(UNLESS_SKIPPED),,configure)
	$(UNLESS_SKIPPED) $(RUNNER) scripts/sqllogictest.py build/$*/extension/pathwise/pathwise.duckdb_extension tests/sql

# One file loads in every DuckDB from 1.5.6 on, and no source of DuckDB is checked out.
set_duckdb_version set_duckdb_tag set_duckdb_repository:
	@echo "$@: nothing to set"
