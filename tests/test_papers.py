"""The answers to the queries under sql/papers."""

import pytest
from ferries import singles
from support import ROOT, bag, table

A, L, M = "Arkel", "Leerdam", "Meerkerk"
ANSWERS = {
    "money_laundering": [[("Ada", "Ben")]] * 2,
    "increasing_edges": [singles(2, 4)] + [singles(1, 2)] * 4,
    "bike_lanes": [
        [(M, L), (M, A), (A, L), (A, M)],
        [(x, y) for x in (M, A) for y in (M, A, L)],
        singles(L, A, M),
        singles([2, 3, 1]),
        [(M, L)],
        [(A, L)],
        [("town:3", "town:4"), ("town:4", "town:3")],
        [(M, 1), (L, 2), (A, 2)],
        singles([2, 3, 1], [2, 1, 4]),
    ],
    "odd_index": [singles("v3")],
}


def answers(con, name):
    statements = con.extract_statements((ROOT / f"sql/papers/{name}.sql").read_text())
    results = [(own.type.name, con.execute(own).fetchall()) for own in statements]
    return [bag(found) for kind, found in results if kind == "SELECT"]


@pytest.mark.parametrize("name", [path.stem for path in sorted(ROOT.glob("sql/papers/*.sql"))])
def test_file(con, name):
    assert answers(con, name) == list(map(bag, ANSWERS[name]))


@pytest.mark.parametrize(
    ("has_path", "expected"), [("1", ["v1"]), ("100", ["v1"]), ("110", []), ("101", []), ("011", [])]
)
def test_odd_index(con, has_path, expected):
    graphs = {"1": [(0, 2), (2, 1)], "0": [(0, 1), (0, 2), (2, 3), (3, 0)]}
    table(
        con, "given", "i INT, a INT, b INT", [(i, *edge) for i, own in enumerate(has_path, 1) for edge in graphs[own]]
    )
    assert answers(con, "odd_index") == [bag(singles(*expected))]
