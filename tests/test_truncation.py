"""`TRUNCATING` on random graphs whose tables share labels, against a ranking done by hand."""

import random
from typing import NamedTuple

import pytest
from ferries import define, match
from support import EFFORT, bag, check, one, refused, rows, table

ENDS = "KEY (id) SOURCE KEY (s) REFERENCES v DESTINATION KEY (d) REFERENCES v"
TABLES = f"x {ENDS} LABEL A, y {ENDS} LABEL A LABEL B, z {ENDS} LABEL C IN bits (B), w {ENDS} LABEL D"
LABELS = {"x": "A", "y": "AB", "z": "C", "w": "D"}
NODES = range(5)


class Step(NamedTuple):
    near: int
    far: int
    id: int
    k: int
    labels: str


def random_steps(con, rng, arrow):
    steps = []
    for number, (name, labels) in enumerate(LABELS.items()):
        # An end of 5 is no vertex.
        content = [(number * 10 + n, rng.randrange(6), rng.randrange(6), rng.randrange(3), n % 2) for n in range(7)]
        table(con, name, "id INT, s INT, d INT, k INT, bits INT", content)
        for key, s, d, k, bits in content:
            ways = {"->": {(s, d)}, "<-": {(d, s)}, "-": {(s, d), (d, s)}}[arrow]
            own = labels + "B" * (name == "z" and bits)
            steps += [Step(near, far, key, k, own) for near, far in ways if near in NODES and far in NODES]
    return steps


def is_kept(step, steps, limits):
    def rank(label):
        rivals = [other for other in steps if other.near == step.near and label in other.labels]
        return sorted(rivals, key=lambda other: (-other.k, other.far, other.id)).index(step)

    return all(rank(label) < limit for label in step.labels for own, limit in limits.items() if own in (label, ""))


@pytest.mark.parametrize("batch", range(EFFORT))
def test_truncated_paths(con, batch):
    con.execute("CREATE TABLE v AS FROM range(5) r(id)")
    cut = 0
    for seed in range(batch * 80, batch * 80 + 80):
        rng = random.Random(seed)
        arrow, wanted = rng.choice(["->", "<-", "-"]), rng.sample("ABCD", rng.choice([1, 2]))
        steps = random_steps(con, rng, arrow)
        define(con, "g", f"VERTEX TABLES (v KEY (id)) EDGE TABLES ({TABLES})")
        limits = {label: rng.choice([1, 2]) for label in rng.sample(["A", "B", "C", ""], 2)}
        most, rises, bound = rng.choice([1, 2, 3]), rng.random() < 0.4, rng.choice(["a", "b", ""])

        kept = [step for step in steps if is_kept(step, steps, limits) and set(step.labels) & set(wanted)]
        cut += len(kept) < sum(bool(set(step.labels) & set(wanted)) for step in steps)
        level, paths = [[step] for step in kept], []
        for _ in range(most):
            paths += level
            level = [
                [*path, step]
                for path in level
                for step in kept
                if step.near == path[-1].far and (not rises or step.k > path[-1].k)
            ]
        ends = {"a": lambda path: path[0].near == 1, "b": lambda path: path[-1].far == 1, "": bool}[bound]
        expected = [(path[0].near, [step.id for step in path]) for path in paths if ends(path)]

        edge = f"e:{'|'.join(wanted)}{' WHERE e.k > PREV(e.k)' * (rises and most > 1)}"
        edge = {"->": f"-[{edge}]->", "<-": f"<-[{edge}]-", "-": f"-[{edge}]-"}[arrow] + f"{{1,{most}}}" * (most > 1)
        truncating = ", ".join(f"{label} (k DESC) = {limit}" for label, limit in limits.items())
        text = f"TRUNCATING {truncating} (a){edge}({'b' * (bound == 'b')}) {f'WHERE {bound}.id = 1' * bool(bound)}"
        found = rows(con, match(f"{text} COLUMNS (a.id, {'e.id' if most > 1 else '[e.id]'})", "g"))
        assert bag(found) == bag(expected), f"{seed}: {text}"
    assert cut > 40


def ranked_by_text(con, values):
    """Every way to keep the edge of node 0 with the greatest `amount`."""
    table(con, "e", "s INT, d INT, amount VARCHAR", [(0, place + 1, value) for place, value in enumerate(values)])
    con.execute("CREATE TABLE v AS FROM range(9) r(id)")
    ends = "SOURCE KEY (s) REFERENCES v DESTINATION KEY (d) REFERENCES v"
    define(con, "g", f"VERTEX TABLES (v KEY (id)) EDGE TABLES (e {ends})")
    arguments = "'e', 's', 'd', truncate := 1, truncate_by := 'amount DESC'"
    return [
        f"SELECT target FROM pgq.reach({arguments})",
        f"SELECT target FROM pgq.reach({arguments}, engine := 'sql')",
        f"SELECT target FROM ({one(con, f'SELECT pgq.reach_sql({arguments})')})",
        match("TRUNCATING e (amount DESC NULLS LAST) = 1 (a)->(b) COLUMNS (b.id)", "g"),
        match("TRUNCATING e (trim(amount) DESC) = 1 (a)->+(b) COLUMNS (b.id)", "g"),
    ]


@pytest.mark.parametrize(
    "values",
    [
        ["9.5", "3,067.6"],
        ["9", "10", None],
        ["9,5", "3.067,6"],
        ["9", "1 000"],
        ["$9.50", "$1,200.00"],
        ["9 EUR", "10 EUR"],
        ["-9", "-1"],
        ["9", "1e3"],
        ["CHF 9", "CHF 10"],
        ["R$ 9,00", "R$ 10,00"],
        ["Rs.9", "Rs.10"],
        ["9 kr.", "10 kr."],
        ["9円", "10円"],
        ["9,-", "10,-"],
        ["9.00-", "1.00"],
        ["\u22125", "3"],
        ["(900.00)", "(10.00)"],
        ["9", "10", "n/a", "", "-"],
    ],
)
def test_amounts_are_not_ranked_as_text(con, values):
    queries = ranked_by_text(con, values)
    messages = [refused(con, query, "as text", values[0], values[1], "CAST(") for query in queries]
    cast = messages[0][messages[0].index("TRY_CAST(") :]
    check(con, match(f"TRUNCATING e ({cast} DESC) = 1 (a)->(b) COLUMNS (b.id)", "g"), [(2,)])


@pytest.mark.parametrize(
    "values",
    [
        ["apple", "pear"],
        ["20231231", "20240101"],
        ["2023-12-31", "2024-01-01"],
        ["010", "090"],
        ["10", "A9", "9"],
        ["10 Main", "9 Elm"],
        ["Gate 10", "Gate 9"],
        ["10.0.0.1", "9.0.0.1"],
        [None, "1"],
    ],
)
def test_real_text_is(con, values):
    for query in ranked_by_text(con, values):
        check(con, query, [(2,)])


def test_a_stream_is_ranked_by_text_too(con):
    ranked_by_text(con, ["apple", "pear"])
    con.register("stream", con.table("e").to_arrow_table().to_reader())
    check(con, "SELECT target FROM pgq.reach('stream', 's', 'd', truncate := 1, truncate_by := 'amount DESC')", [(2,)])
