"""Small graphs on which a plausible shortcut gives the wrong answer."""

import pytest
from support import check, named, table

CASES = {
    "the shortest path is not increasing but a longer one is": (
        [(1, 2, 5), (2, 9, 1), (1, 3, 1), (3, 4, 2), (4, 9, 3)], {}, [1, 3, 4, 9], 3),
    "min_hops is met only by a longer walk": (
        [(1, 9, 1), (1, 2, 2), (2, 9, 3)], {"min_hops": 2}, [1, 2, 9], 3),
    "under max_gap only a later arrival can continue": (
        [(1, 2, 1), (1, 3, 7), (3, 2, 8), (2, 9, 9)], {"max_gap": 2}, [1, 3, 2, 9], 9),
    "the only qualifying walk repeats a node": (
        [(1, 2, 1), (2, 3, 2), (3, 2, 3), (2, 9, 4)], {"max_gap": 1}, [1, 2, 3, 2, 9], 4),
    "under max_hops a later arrival with fewer hops must be kept": (
        [(1, 3, 1), (3, 2, 2), (1, 2, 5), (2, 9, 6)], {"max_hops": 2}, [1, 2, 9], 6),
    "a falling part needs the greatest arrival": (
        [(1, 2, 1), (2, 3, 2), (2, 3, 8), (3, 9, 5)], {"motif": "<+ >+"}, [1, 2, 3, 9], 5),
}  # fmt: skip


@pytest.mark.parametrize("name", CASES)
def test_case(con, engine, name):
    edges, arguments, path, last_value = CASES[name]
    table(con, "e", "s INT, d INT, t INT", edges)
    call = f"('e', 's', 'd', 't', source := 1, target := 9{named(arguments)}"
    check(con, f"SELECT last_value FROM pgq.reach{call}, {engine})", [(last_value,)])
    check(con, f"SELECT nodes FROM pgq.paths{call})", [(path,)])
    check(con, f"SELECT nodes FROM pgq.paths{call}, mode := 'acyclic')", [(path,)] * (len(set(path)) == len(path)))
