"""The benchmarks' own checks, and the arm of the race that DuckPGQ shares with us."""

import json
import re

import duckdb
import networkx
import pytest
from support import bag, rows

from benchmarks import growth, money
from benchmarks.growth import runner
from benchmarks.growth.runner import Run, is_cliff
from benchmarks.harness import ROOT, connect, time_queries
from benchmarks.peers import agree, race, shortest_graph, shortest_workers, work
from benchmarks.report import KEPT, Report, check, lead, list_misses
from benchmarks.targets import AsFast, Verdict, Within
from benchmarks.timing import Timing
from benchmarks.workers import LOAD, MANY_PAIRS, NOT_INSTALLED, ONE_PAIR, ONE_SOURCE


def test_the_text_for_duckpgq_finds_shortest_lengths():
    with shortest_graph(2000, 20) as folder:
        _, timings = work(shortest_workers()[0], folder)
        graph = networkx.DiGraph(duckdb.read_parquet(f"{folder}/e.parquet").fetchall())
        pairs = duckdb.read_parquet(f"{folder}/v.parquet").filter("partner IS NOT NULL").fetchall()
    lengths = [networkx.shortest_path_length(graph, *pair) for pair in pairs]
    from_one = [hops for hops in networkx.shortest_path_length(graph, pairs[0][0]).values() if hops]
    expected = [(ONE_PAIR, lengths[:1]), (MANY_PAIRS, lengths), (ONE_SOURCE, from_one)]
    answers = [(step, timing.answer) for step, timing in timings.items()]
    assert answers == [(LOAD, None), *((step, [[len(hops), sum(hops)]]) for step, hops in expected)]


def mock_worker(folder, name, last_line):
    """It does two steps, and then runs `last_line` in place of its third."""
    lines = [
        {"version": "1", "works": [ONE_PAIR, MANY_PAIRS, ONE_SOURCE]},
        *[{"runs": [0.5]}, {"answer": [[1, 4]]}] * 2,
    ]
    script = folder / name
    script.write_text("#!/bin/sh\n" + "".join(f"echo '{json.dumps(line)}'\n" for line in lines) + last_line)
    script.chmod(0o755)
    return [str(script), name]


@pytest.mark.parametrize(
    ("last_line", "cell"), [("kill -9 $$", "killed by SIGKILL"), ("exit 3", "failed with status 3")]
)
def test_a_peer_that_dies_is_a_row(tmp_path, last_line, cell):
    ours = mock_worker(
        tmp_path, "ours", """for step in 1 2; do echo '{"runs": [1]}'; echo '{"answer": [[2, 9]]}'; done"""
    )
    peer, report = mock_worker(tmp_path, "peer", last_line), Report()
    works = {step: step for step in (ONE_PAIR, ONE_SOURCE, MANY_PAIRS)}
    race(report, tmp_path, works, ours, {"Peer": peer})
    report.write(tmp_path, "peers", "Title")
    rows = [(row[0], row[5], row[8]) for row in report.parts[0][2:]]
    assert rows == [(ONE_PAIR, "500 ms (1)", "equal"), (ONE_SOURCE, "not run", ""), (MANY_PAIRS, cell, "")]
    with pytest.raises(SystemExit, match="pathwise gave up"):
        race(Report(), tmp_path, works, peer, {"Peer": ours})


def test_a_new_run_keeps_what_was_measured_apart(tmp_path):
    page, report = tmp_path / "peers.md", Report()
    page.write_text(f"Stale\n\n{KEPT}\n\n## Apart\n")
    report.compare("Fresh", Timing([1], 7), "SQL", Timing([2], 7))
    report.write(tmp_path, "peers", "Title")
    new, kept = page.read_text().split(KEPT)
    assert ("Fresh" in new, "Stale" in new, kept) == (True, False, "\n\n## Apart\n")


def test_a_row_shows_the_strategy_of_its_own_query():
    reach, report = "SELECT count(*) FROM pgq.reach('e', 'src', 'dst', 'ts'{})", Report()
    with connect() as con:
        con.execute(f"INSERT INTO e VALUES (1, 2, 3), (2, 3, 4); {reach.format('')}").fetchall()
        ours, theirs = time_queries(con, reach.format(", source := 1"), "SELECT 2", runs=1)
    report.compare("One source", ours, "SQL", theirs)
    assert (report.log[-1].split(" | ")[-1], theirs.strategy) == ("`single_sweep`", "")


@pytest.fixture
def judged(capsys):
    """A report with each kind of line, and what it printed."""
    report, quick, slow = Report(), Timing([1], 7, strategy="`some_sweep`"), Timing([4], 7)
    report.compare("Shown", quick, "SQL", slow, AsFast(5, aim=40, reason="It waits for memory."))
    report.compare("Only a check", slow, "a tenth", quick, Within(3, slack=1), on_page=False)
    report.row(["Size"], "Another size", strategy="`other_sweep`", on_page=False)
    report.note("It takes 70 bytes.", Verdict("at most 64", is_met=False))
    report.note("A remark.", on_page=False)
    return report, capsys.readouterr().out


def test_verdicts_and_checks_are_printed_but_not_recorded(judged, tmp_path):
    report, printed = judged
    report.write(tmp_path, "suite", "Title")
    page = (tmp_path / "suite.md").read_text()
    assert printed.splitlines() == [
        "Shown | 1 s (1) | SQL | 4 s (1) | 4× as fast | target at least 5× as fast: missed (aim 40×) | `some_sweep`",
        "Only a check | 4 s (1) | a tenth | 1 s (1) | 4× the time | target at most 3× the time + 1 s: met",
        "Another size | `other_sweep`",
        "It takes 70 bytes. | target at most 64: missed",
        "A remark.",
    ]
    assert page.split("#method).\n\n")[1].splitlines() == [
        "| Work | pathwise | Beside | Its time | Ratio |",
        "| --- | --- | --- | --- | --- |",
        "| Shown | 1 s (1) | SQL | 4 s (1) | 4× as fast |",
        "",
        "It takes 70 bytes.",
    ]
    assert (report.plot.works, list(report.plot.marks)) == (["Shown"], ["pathwise", "SQL"])


def test_a_run_ends_with_its_misses(judged):
    assert list_misses({"suite": judged[0]}).splitlines() == [
        "Targets missed: 2 of 3.",
        "- suite: Shown | 1 s (1) | SQL | 4 s (1) | 4× as fast | target at least 5× as fast: missed (aim 40×)",
        "    It waits for memory.",
        "- suite: It takes 70 bytes. | target at most 64: missed",
    ]


def test_a_row_that_is_off_the_page_is_still_checked():
    with pytest.raises(SystemExit, match="differ"):
        Report().compare("work", Timing([1], 7), "SQL", Timing([1], 8), on_page=False)


@pytest.mark.parametrize(
    ("theirs", "words"),
    [
        (Timing([20]), "20× as fast"),
        (Timing([0.019]), "53× the time"),
        (Timing([0.98]), "about equal"),
        (Timing(limit=60), "over 60× as fast"),
        (Timing(limit=0.5), ""),
        (Timing(failure="out of memory"), ""),
    ],
)
def test_a_ratio_is_never_below_one(theirs, words):
    assert lead(Timing([1]), theirs) == words


# A target is also the last node of a walk, so the word alone may stand.
VERDICTS = r"\b(met|missed|aims?)\b|\b(meet|miss|beyond|of)\w* (a|the|its|our) targets?\b|\| (target|strategy) \|"


@pytest.mark.parametrize(
    "page", [ROOT / "docs/performance.md", *sorted(ROOT.glob("docs/benchmarks/*.md"))], ids=lambda page: page.name
)
def test_no_page_speaks_of_targets(page):
    assert not re.search(VERDICTS, page.read_text(), re.IGNORECASE)


def test_a_missing_duckpgq_is_not_run(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.delenv("DUCKPGQ", raising=False)
    monkeypatch.delenv("DUCKPGQ_PYTHON", raising=False)
    assert work(shortest_workers()[1]["DuckPGQ"], tmp_path) == (NOT_INSTALLED, {})
    monkeypatch.setenv("DUCKPGQ", str(tmp_path / "misspelt.duckdb_extension"))
    with pytest.raises(SystemExit, match="failed"):
        work(shortest_workers()[1]["DuckPGQ"], tmp_path)


@pytest.mark.parametrize(
    ("ours", "theirs", "words"),
    [
        (Timing([1], [(3, 7)]), Timing([1], [(3, 8)]), "differ"),
        (Timing([1], [(0, None)]), Timing([1], [(0, None)]), "empty"),
        (Timing(), Timing([1], [(3, 7)]), "gave up"),
    ],
)
def test_a_comparison_that_shows_nothing_stops_the_run(ours, theirs, words):
    with pytest.raises(SystemExit, match=words):
        check("work", ours, theirs)


def test_a_peer_that_is_not_exact_may_only_be_worse():
    ours = Timing([1], [[3, 70]])
    assert agree("work", ours, Timing([1], [[2, 40]]), False) == "2 of 3 pairs"
    assert "late" in agree("work", ours, Timing([1], [[3, 71]]), False)
    for answer, is_exact in [([4, 90], False), ([3, 69], False), ([3, 71], True)]:
        with pytest.raises(SystemExit, match="differ"):
            agree("work", ours, Timing([1], [answer]), is_exact)


@pytest.fixture(scope="module")
def bank():
    """So few accounts that chains and rings are common."""
    with connect() as con:
        money.make_bank(con, 200)
        con.execute("DELETE FROM transfer; INSERT INTO transfer FROM random_bank(20, 3000)")
        yield con


def test_the_layering_cte_beside_a_plain_one(bank):
    plain = """WITH RECURSIVE r AS (
            SELECT src, dst, ts, amount FROM transfer
            UNION SELECT r.src, t.dst, t.ts, t.amount FROM r JOIN transfer t ON t.src = r.dst AND t.ts > r.ts
                AND t.ts <= r.ts + INTERVAL 3 DAY AND t.amount BETWEEN 0.9 * r.amount AND r.amount)
        SELECT src, dst, min(ts) FROM r GROUP BY ALL"""
    expected = bag(rows(bank, plain))
    assert expected != bag(rows(bank, "SELECT src, dst, min(ts) FROM transfer GROUP BY ALL"))
    assert bag(rows(bank, money.FROM_EVERY_ACCOUNT[1])) == expected


def test_the_self_joins_count_the_rings_that_paths_lists(bank):
    expected = rows(bank, money.by_length(money.RING_FORMS["by `pairs`"]))
    assert [hops for _, hops in expected] == [2, 3, 4]
    assert rows(bank, money.SELF_JOINS) == expected


@pytest.mark.parametrize(
    ("forms", "columns"),
    [
        (money.FROM_THE_BUSIEST, "source, target"),
        (money.FROM_EVERY_ACCOUNT, "source, target"),
        ((money.cycles(4), *money.RING_FORMS.values()), "nodes, edge_values"),
    ],
)
def test_the_forms_of_a_money_question_agree(bank, forms, columns):
    first, *others = (bag(rows(bank, f"SELECT {columns} {form}")) for form in forms)
    assert first
    assert others == [first, first]


@pytest.mark.parametrize(
    ("large", "expected"),
    [
        (Run(10_000, 0.28, 1000), False),
        (Run(10_000, 0.32, 1000), True),
        (Run(10_000, 0.32, 9000), False),
        (Run(10_000, 0.5, 9000), True),
        (Run(10_000, 1.9, 100_000), False),
        (Run(10_000, 2, 100_000, "over 2 s"), True),
        (Run(10_000, 2, 50_000_000, "over 2 s"), False),
    ],
)
def test_a_cliff_is_time_that_the_result_does_not_explain(large, expected):
    small = Run(1000, 0.02, 500)
    assert is_cliff(small, large) == expected


def test_a_short_time_is_no_cliff():
    assert not is_cliff(Run(1000, 0.001), Run(10_000, 0.15))


def test_growth_goes_on_after_an_error_and_lists_its_cliffs(monkeypatch, tmp_path):
    endless = "FROM pgq.paths('e', 'src', 'dst', selector := 'all', max_hops := $size, undirected := true)"
    questions = {
        "broken": "FROM nowhere",
        "easy": "FROM e",
        "known": f"SELECT max(hops) {endless}",
        "new": f"SELECT min(hops) {endless}",
    }
    monkeypatch.setattr(growth, "QUESTIONS", questions)
    monkeypatch.setattr(growth, "KNOWN_CLIFFS", {"known": growth.KnownCliff("Every walk", "There are too many.")})
    monkeypatch.setattr(growth, "SIZE", 100)
    monkeypatch.setattr(runner, "LIMIT", 0.5)
    monkeypatch.setenv("PATHWISE_QUESTIONS", "on a chain")
    report = Report()
    growth.run(report)
    report.write(tmp_path, "growth", "Title")
    assert [failure.split(":")[0] for failure in report.failures] == ["broken, on a chain"]
    assert [(*row[:2], row[-1]) for row in report.parts[-1][2:]] == [
        ("Every walk", "a chain", "There are too many."),
        ("new", "a chain", ""),
    ]
    assert [verdict.is_met for _, verdict in report.verdicts] == [True, False]
    assert [path.name for path in tmp_path.iterdir()] == ["growth.md"]


def test_every_growth_question_has_an_answer():
    with runner.graphs("small components", 100) as [graph]:
        assert [name for name, question in growth.QUESTIONS.items() if not graph.ask(question).result] == []


def test_known_cliffs_name_rows():
    assert set(growth.KNOWN_CLIFFS) <= set(growth.QUESTIONS)
    assert {shape for known in growth.KNOWN_CLIFFS.values() for shape in known.shapes} <= set(growth.SHAPES)
