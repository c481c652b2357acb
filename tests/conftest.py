from functools import cache

import ferries
import pytest
from support import EFFORT, ReusedDatabase, connect

# These are slow, and they mostly test our own code, which is the same under every DuckDB version.
SHARED_FILES = {
    "test_benchmarks",
    "test_compiler_cases",
    "test_dialects",
    "test_drawing",
    "test_drawing_edges",
    "test_equal_values",
    "test_exploring",
    "test_far_lookups",
    "test_finbench",
    "test_finbench_amounts",
    "test_hubs",
    "test_large_graphs",
    "test_lookups",
    "test_membership",
    "test_merged_ends",
    "test_outer_filters",
    "test_papers",
    "test_patterns",
    "test_planted_bank",
    "test_published_files",
    "test_real_data",
    "test_respellings",
    "test_rewrites",
    "test_snapshot_reads",
    "test_sql_examples",
    "test_standard_text",
    "test_taint",
    "test_text_limits",
    "test_totals",
    "test_trees",
    "test_truncation",
    "test_whole_properties",
    "test_wide_levels",
}
SHARED_TESTS = {
    "test_a_chain_of_a_million_nodes",
    "test_approximate_counts_are_close",
    "test_python_blocks",
    "test_leveled_graph",
    "test_edges_that_do_not_fit_spill",
    "test_values_of_any_spread",
    "test_threads_and_snapshots_change_no_answer",
    "test_a_long_chain_of_equal_values_in_reverse_order",
    "test_a_path_of_a_million_hops",
    "test_the_log_is_short_and_belongs_to_one_database",
}


def pytest_addoption(parser):
    parser.addoption(
        "--half",
        type=int,
        choices=[0, 1],
        help="run only this half of the tests that two DuckDB versions share, unless PATHWISE_EFFORT is above 1",
    )


def is_shared(item):
    """A `batch` or a `seed` marks one of several like parts of a test. What one version skips, the other must run."""
    is_part = {"batch", "seed"} & set(item.fixturenames)
    is_listed = item.path.stem in SHARED_FILES or item.originalname in SHARED_TESTS
    return (is_part or is_listed) and not item.get_closest_marker("skipif")


def half_of(item):
    """Depends on the name alone, since the versions collect different tests. Batches 0 and 1 fall in different halves."""
    return sum(item.name.encode()) % 2


def pytest_collection_modifyitems(config, items):
    half = config.getoption("--half")
    if half is not None and EFFORT == 1:
        others = {item for item in items if is_shared(item) and half_of(item) != half}
        items[:] = [item for item in items if item not in others]
        config.hook.pytest_deselected(items=list(others))


@cache
def opens_connections(path):
    return ".cursor(" in path.read_text()


@pytest.fixture(scope="session")
def reused_database():
    database = ReusedDatabase()
    yield database
    database.close()


@pytest.fixture
def con(reused_database, request):
    can_reuse = ReusedDatabase.KEEPS_ITS_DEFAULT or not opens_connections(request.path)
    with reused_database.connect() if can_reuse else connect() as connection:
        yield connection


@pytest.fixture(params=["native", "sql"])
def engine(request):
    return f"engine := '{request.param}'"


@pytest.fixture
def ferry(con):
    ferries.load(con)
    return con
