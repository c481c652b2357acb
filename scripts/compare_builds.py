"""Runs random queries on two builds and prints where they differ: `compare_builds.py old_extension new_extension [count]`.

The queries come from the tests' generators. Each build has a process of its own, so a crash is one more difference.
"""

import sys
import threading
from collections import Counter, defaultdict
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass, field
from functools import cache
from importlib import import_module
from itertools import cycle
from multiprocessing import get_context
from pathlib import Path

import duckdb

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
# The tests have no type annotations, so they are imported out of mypy's sight.
generators = import_module("random_queries")

DEFAULT_COUNT = 3000
SECONDS_PER_QUERY = 20
ROWS_SHOWN = 4
# The generator in random_queries.py, and its options. Those listed twice get twice the queries.
FAMILIES: list[tuple[str, dict[str, str]]] = [
    *[(name, {}) for name in ("pattern", "gql", "reach", "paths")] * 2,
    ("condition", {}),
    ("pattern", {"keys": "collated"}),
    ("gql", {"keys": "interval"}),
]


@dataclass
class Case:
    """Stands in for a connection while a generator makes its tables."""

    family: str
    seed: int
    setup: list[str] = field(default_factory=list)
    sql: str = ""
    # Where the query leaves a choice, as ANY does, the only columns whose values are compared.
    settled: tuple[str, ...] | None = None

    def execute(self, statement: str) -> None:
        if statement.startswith("CREATE OR REPLACE TABLE"):
            self.setup = [earlier for earlier in self.setup if table_of(earlier) != table_of(statement)]
        self.setup.append(statement)


def table_of(statement: str) -> str:
    return statement.removeprefix("CREATE OR REPLACE TABLE").removeprefix("INSERT INTO").split()[0]


@dataclass
class Answer:
    names: list[str] = field(default_factory=list)
    types: list[str] = field(default_factory=list)
    rows: Counter[str] = field(default_factory=Counter)
    error: str | None = None


def cases(count: int) -> Iterator[Case]:
    for seed, (name, options) in zip(range(count), cycle(FAMILIES)):
        case = Case(" ".join([name, *options.values()]), seed)
        case.sql, case.settled = generators.first_that_fits(getattr(generators, f"{name}_query"), case, seed, **options)
        yield case


@cache
def connection(extension: str) -> duckdb.DuckDBPyConnection:
    con = duckdb.connect(config={"allow_unsigned_extensions": True, "memory_limit": "2GB"})
    con.load_extension(extension)
    con.execute("SET enable_progress_bar = false; SET TimeZone = 'Europe/Berlin'")
    return con


def run(extension: str, case: Case) -> Answer:
    con = connection(extension)
    timer = threading.Timer(SECONDS_PER_QUERY, con.interrupt)
    timer.start()
    try:
        con.execute("; ".join(case.setup))
        rows = con.execute(case.sql).fetchall()
        names, types = [column[0] for column in con.description], [str(column[1]) for column in con.description]
        return Answer(names, types, Counter(map(repr, generators.settled_rows(case, names, rows))))
    except duckdb.Error as failure:
        if isinstance(failure, duckdb.FatalException | duckdb.InternalException):
            connection.cache_clear()
        return Answer(error=str(failure).split("\n")[0])
    finally:
        timer.cancel()


class Build:
    def __init__(self, extension: str) -> None:
        self.extension = str(Path(extension).resolve(strict=True))
        self.restart()

    def restart(self) -> None:
        self.process = ProcessPoolExecutor(1, get_context("spawn"))

    def answer(self, case: Case) -> Answer:
        try:
            return self.process.submit(run, self.extension, case).result()
        except BrokenProcessPool:
            self.restart()
            return Answer(error="the process crashed")


def differences(old: Answer, new: Answer) -> Iterator[tuple[str, object, object]]:
    """Each kind of difference, with what only the old build gave and what only the new one did."""
    if old.error or new.error:
        if old.error != new.error:
            kind = "error text" if old.error and new.error else "error gone" if old.error else "new error"
            yield kind, old.error or f"{old.rows.total()} rows", new.error or f"{new.rows.total()} rows"
        return
    if old.names != new.names:
        yield "column names", old.names, new.names
    if old.types != new.types:
        yield "column types", old.types, new.types
    if old.rows != new.rows:
        yield "rows", some(old.rows - new.rows), some(new.rows - old.rows)


def some(rows: Counter[str]) -> str:
    return f"{rows.total()} rows of its own {' '.join(sorted(rows.elements())[:ROWS_SHOWN])}"


def compare(old: Build, new: Build, count: int) -> bool:
    reports: defaultdict[tuple[str, str], list[str]] = defaultdict(list)
    outcomes: Counter[str] = Counter()
    for case in cases(count):
        before, after = old.answer(case), new.answer(case)
        found = list(differences(before, after))
        alike = "fail alike" if after.error else "give the same rows" if after.rows else "give no rows on either"
        outcomes["differ" if found else alike] += 1
        for kind, in_old, in_new in found:
            script = "; ".join(case.setup)
            report = f"seed {case.seed}: {case.sql}\n  old: {in_old}\n  new: {in_new}\n  on: {script}"
            reports[kind, case.family].append(report)
    for (kind, family), group in sorted(reports.items()):
        print(f"== {kind}, in {family}: {len(group)}", *sorted(group, key=len), sep="\n\n", end="\n\n")
    print(f"Of {count} queries, " + ", ".join(f"{number} {outcome}" for outcome, number in outcomes.most_common()))
    return not reports


if __name__ == "__main__":
    if len(sys.argv) not in (3, 4):
        sys.exit(__doc__)
    sys.exit(not compare(Build(sys.argv[1]), Build(sys.argv[2]), int(sys.argv[3]) if sys.argv[3:] else DEFAULT_COUNT))
