"""The benchmarks' own checks, and the arm of the race that DuckPGQ shares with us."""

import duckdb
import networkx
import pytest

from benchmarks.peers import agree, shortest_graph, shortest_workers, work
from benchmarks.report import check
from benchmarks.timing import Timing
from benchmarks.workers import NOT_INSTALLED


def test_the_text_for_duckpgq_finds_shortest_lengths():
    with shortest_graph(2000, 20) as folder:
        _, (_, *timings) = work(shortest_workers()[0], folder, 4)
        graph = networkx.DiGraph(duckdb.read_parquet(f"{folder}/e.parquet").fetchall())
        pairs = duckdb.read_parquet(f"{folder}/v.parquet").filter("partner IS NOT NULL").fetchall()
    lengths = [networkx.shortest_path_length(graph, *pair) for pair in pairs]
    from_one = [hops for hops in networkx.shortest_path_length(graph, pairs[0][0]).values() if hops]
    assert [own.answer for own in timings] == [[[len(own), sum(own)]] for own in (lengths[:1], from_one, lengths)]


def test_a_missing_duckpgq_is_not_run(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.delenv("DUCKPGQ", raising=False)
    monkeypatch.delenv("DUCKPGQ_PYTHON", raising=False)
    assert work(shortest_workers()[1]["DuckPGQ"], tmp_path, 4) == (NOT_INSTALLED, [])
    monkeypatch.setenv("DUCKPGQ", str(tmp_path / "misspelt.duckdb_extension"))
    with pytest.raises(SystemExit, match="failed"):
        work(shortest_workers()[1]["DuckPGQ"], tmp_path, 4)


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
