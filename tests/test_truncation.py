"""`TRUNCATING` on random graphs whose tables share labels, against a ranking done by hand."""

import random
from typing import NamedTuple

import pytest
from ferries import define, match
from support import EFFORT, bag, rows, table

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
