"""The steps that Spark's tasks take, here one after another with no Spark, against the oracles."""

import pyarrow
import pytest
from pathwise.tasks import slices
from pathwise.tasks.search import Search
from random_sweeps import SweepCase
from support import EFFORT, bag, rows
from test_taint import RandomLedger, check_nodes
from test_walk_properties import answer, plain


def stepped(con, function, arguments, value, count, parts):
    """Cuts the table e into so many slices, of which some may be empty."""
    relations = {name: own for name, own in arguments.items() if name in ("sources", "pairs", "balances")}
    tables = {name: con.table(own).to_arrow_table() for name, own in relations.items()}
    tables[slices.STARTS] = con.sql("SELECT src FROM e UNION SELECT dst FROM e").to_arrow_table()
    search = Search(
        function, {"src": "src", "dst": "dst", **arguments, **{name: name for name in relations}}, parts, {}
    )
    assert slices.obstacle(search) is None
    rank = f"dense_rank() OVER (ORDER BY {value} {'DESC' if '>' in arguments.get('ordering', '<') else 'ASC'}) - 1"
    numbered = con.sql(f"SELECT *, ({rank}) * {count} // (SELECT count(DISTINCT {value}) FROM e) AS slice FROM e")
    edges, found = [numbered.filter(f"slice = {index}").to_arrow_table() for index in range(count)], []
    for part in range(parts):
        own = dict(tables)
        for own["edges"] in edges[:-1]:
            state = list(slices.next_state(search, own, part, 1))
            own |= {slices.STATE: pyarrow.Table.from_batches(state)} if state else {}
        _, *batches = slices.result(search, own | {"edges": edges[-1]}, part, 1)
        found += (tuple(row.values()) for batch in batches for row in batch.to_pylist())
    return found


@pytest.mark.parametrize("batch", range(2 * EFFORT))
def test_reach(con, batch):
    compared = 0
    for seed in range(25):
        case = SweepCase(f"slices {batch} {seed}")
        case.load(con)
        given = {name: own for name, own in case.arguments.items() if own is not None}
        given |= (
            {}
            if given.keys() & {"source", "sources", "pairs"} or "target" not in given
            else {"source": list(case.nodes)}
        )
        found = stepped(con, "reach", given, "value", case.random.randint(2, 4), 1 + seed % 5 // 4)
        assert bag(plain(found)) == answer(con, f"FROM {case.call('reach')}"), case
        compared += len(found)
    assert compared > 15


@pytest.mark.parametrize("batch", range(2 * EFFORT))
def test_taint(con, batch):
    compared = 0
    for seed in range(20):
        case = RandomLedger(con, f"slices {batch} {seed}")
        # Spark has no such types, and Arrow would turn them into others.
        if not rows(con, "FROM (DESCRIBE e) WHERE column_type LIKE '%HUGEINT'"):
            arguments = {"value": "ts", "amount": "amount", **case.arguments}
            compared += check_nodes(case, stepped(con, "taint", arguments, "ts", 2 + seed % 3, 1 + seed % 5 // 4))
    assert compared > 15
