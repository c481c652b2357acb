"""Five shapes of graph at any size, each with the same tables, so that one question can be put to them all."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from ..harness import Connection


@dataclass(frozen=True)
class Shape:
    """`edges` gives (src, dst, ts, amount). Walks start at node 1, and `goal` is a node far from it."""

    edges: str
    goal: int


def chain(size: int) -> Shape:
    """Every condition lets a walk run from end to end."""
    return Shape(f"SELECT i + 1, i + 2, i * 1000, 100 FROM range({size}) AS r(i)", size + 1)


def grid(size: int) -> Shape:
    """Neighbours are joined both ways. Times rise, roughly, towards the far corner."""
    side = math.isqrt(size // 4)
    edges = f"""SELECT 1 + y * {side} + x, 1 + (y + dy) * {side} + x + dx,
            (x + y) * 1000 + hash(x, y, dx, dy) % 1200, 100 - (hash(x, y, dx, dy) % 5 = 0)::INT
        FROM range({side}) AS a(x), range({side}) AS b(y), (VALUES (1, 0), (-1, 0), (0, 1), (0, -1)) AS c(dx, dy)
        WHERE least(x + dx, y + dy) >= 0 AND greatest(x + dx, y + dy) < {side}"""
    return Shape(edges, side * side)


def star(size: int) -> Shape:
    """Each leaf has an edge to node 0 and one back. Times are spread evenly, and that from node 1 is the first."""
    edges = f"""SELECT if(i % 2 = 0, i // 2 + 1, 0), if(i % 2 = 0, 0, i // 2 + 1), i * 618033 % 1000000, 200 - i % 101
        FROM range({size}) AS r(i)"""
    return Shape(edges, size // 2)


def power_law(size: int) -> Shape:
    """Node k has about 1/k of node 1's edges."""
    src, dst = (f"floor({size // 10} ** random_fraction(4 * i + {end}))" for end in range(2))
    edges = f"SELECT {src}, {dst}, hash(4 * i + 2) % 1000000, 100 + hash(4 * i + 3) % 100 FROM range({size}) AS r(i)"
    return Shape(edges, 50)


def components(size: int) -> Shape:
    """Rings of five edges in time order, each ring at its own time."""
    edges = f"""SELECT i + 1, i - i % 5 + (i + 1) % 5 + 1, i // 5 * 618033 % 1000000 + i % 5 * 1000, 100 - i % 5
        FROM range({size}) AS r(i)"""
    return Shape(edges, 5)


SHAPES: dict[str, Callable[[int], Shape]] = {
    "a chain": chain,
    "a grid": grid,
    "a star": star,
    "a power-law graph": power_law,
    "small components": components,
}

# `tree` hangs each node below its least neighbour, which gives a forest of much the graph's own shape.
TABLES = """
CREATE OR REPLACE TABLE e AS
SELECT row_number() OVER () AS id, src, dst, ts, amount, ts + 500 AS lands, to_timestamp(ts) AS zoned, ts / 7 AS float_ts,
       ts // 5000 AS block, ts % 5000 AS position, ts // 50000 AS trip, 1 + (hash(src, dst, ts) % 100)::INT AS fee,
       if(amount % 10 = 7, 'EUR', 'USD') AS currency
FROM (SELECT a::BIGINT AS src, b::BIGINT AS dst, c::BIGINT AS ts, d::DECIMAL(18, 2) AS amount FROM shape ORDER BY ALL);
CREATE TABLE v AS
SELECT id, id % 2 AS kind, coalesce((SELECT min(ts) - 1 FROM e WHERE src = nodes.id), 0) AS flagged
FROM (SELECT src AS id FROM e UNION SELECT dst FROM e) AS nodes ORDER BY id;
CREATE OR REPLACE TABLE wanted AS SELECT id AS s, 1 + (hash(id) % (SELECT max(id) FROM v))::BIGINT AS t FROM v
    UNION ALL SELECT 1, 2;
CREATE TABLE round_trip AS SELECT id AS s, id AS t FROM v;
CREATE TABLE alert AS SELECT id, flagged AS start, flagged + 10000 AS until FROM v;
CREATE MACRO g() AS pgq.property_graph($$ VERTEX TABLES (v KEY (id))
    EDGE TABLES (e KEY (id) SOURCE KEY (src) REFERENCES v DESTINATION KEY (dst) REFERENCES v) $$);

CREATE TABLE tree AS SELECT dst AS child, min(src) AS parent FROM e WHERE src < dst GROUP BY dst;
CREATE TABLE tree_index AS FROM pgq.tree_index('tree', 'child', 'parent');
CREATE MACRO forest() AS pgq.property_graph($$ VERTEX TABLES (v KEY (id))
    EDGE TABLES (tree SOURCE KEY (child) REFERENCES v DESTINATION KEY (parent) REFERENCES v)
    TREES (family EDGES (tree) PARENT DESTINATION INDEX family_index) $$);
CREATE TABLE family_index AS FROM pgq.graph_tree_index('forest', 'family');
"""


def load(con: Connection, name: str, size: int) -> dict[str, int]:
    """Makes a graph of about `size` edges, and returns the numbers that stand for `$name` in a question."""
    shape = SHAPES[name](size)
    con.execute(f"CREATE VIEW shape (a, b, c, d) AS {shape.edges}; {TABLES}")
    [(root, nodes)] = con.execute("SELECT min(id), count(*) FROM v").fetchall()
    return {"size": size, "nodes": nodes, "goal": shape.goal, "root": root}
