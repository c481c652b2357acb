"""Each kind of question, on the tables of graphs.py.

`$size` stands for the edges, `$nodes` for the nodes, `$goal` for a far node and `$root` for the tree's root. A result that
could grow faster than the graph is cut by `LIMIT $size`, and one of long paths by `LIMIT 100`.
"""

Questions = dict[str, str]

CUT = " LIMIT $size"
SOME_NODES = "(SELECT list(id) FROM v WHERE id % 50 = 49 AND id > $nodes // 2)"
RATIOS = "amount := 'amount', min_ratio := 0.9, max_ratio := 1"
LAYERING = f"max_gap := 10000, {RATIOS}"
ONE_PAIR = "source := 1, target := $goal"
RINGS = "max_hops := 6, max_span := 10000"


def call(function: str, arguments: str, columns: str = "*") -> str:
    """An empty part of `arguments` may have left a comma at either end."""
    given = ", ".join(filter(None, ["'e', 'src', 'dst'", arguments.strip(", ")]))
    return f"SELECT {columns} FROM pgq.{function}({given})"


def reach() -> Questions:
    conditions = {
        "no order": "",
        "an order": "'ts'",
        "a weak order": "'block', ordering := '<='",
        "both directions": "undirected := true",
        "a motif": "'ts', motif := '<* >*'",
        "hop bounds": "'ts', min_hops := 3, max_hops := 50",
        "gaps": "'ts', min_gap := 10, max_gap := 10000",
        "a span": "'ts', max_span := 200000",
        "trips": "'ts', arrival := 'lands', trip := 'trip', min_gap := 100, max_changes := 3",
        "truncation": "'ts', truncate := 3",
        "amounts": f"'ts', {RATIOS}",
        "gaps and amounts": f"'ts', {LAYERING}",
        "`stop_at`": f"'ts', stop_at := {SOME_NODES}",
        "`avoid`": f"'ts', avoid := {SOME_NODES}",
        "a low `max_cost`": "'ts', cost := 'fee', max_cost := 200",
        "a high `max_cost`": "'ts', cost := 'fee', max_cost := $size",
        "two-column values": "['block', 'position']",
    }
    ends = {
        "from a few sources": "source := [1, 2, 3, 5, 8]",
        "from many sources": "source := range(1, $nodes, 10)",
        "from every node": "",
        "to one target": "target := $goal",
        "for one pair": ONE_PAIR,
        "for many pairs": "pairs := 'wanted'",
        "for each node and itself": "pairs := 'round_trip'",
    }
    questions = {f"reach with {name}": call("reach", f"{own}, source := 1") for name, own in conditions.items()}
    for where, own in ends.items():
        for name in ("no order", "an order", "gaps and amounts"):
            cut = CUT if where in ("from many sources", "from every node") else ""
            questions[f"reach {where} with {name}"] = call("reach", f"{conditions[name]}, {own}") + cut
    questions["reach for each node and itself with a span"] = call(
        "reach", "'ts', max_span := 10000, pairs := 'round_trip'"
    )
    questions["reach from alerts"] = call("reach", "'ts', sources := 'alert'") + CUT
    questions["reach from every node with a span"] = call("reach", "'ts', max_span := 10000") + CUT
    return questions


def paths() -> Questions:
    selectors = {
        "the shortest": "",
        "the shortest in order": "'ts'",
        "the 3 shortest": "k := 3",
        "all shortest": "selector := 'all_shortest'",
        "the cheapest": "selector := 'cheapest', cost := 'fee'",
        "the 3 cheapest": "selector := 'cheapest', cost := 'fee', k := 3",
        "all cheapest": "selector := 'all_cheapest', cost := 'fee'",
        "the earliest": "'ts', selector := 'earliest'",
        "the latest": "'ts', selector := 'latest'",
        "the fastest": "'ts', selector := 'fastest'",
        "the fastest under a loose bound": "'ts', selector := 'fastest', max_hops := $size",
        "all in order": "'ts', selector := 'all'",
    }
    questions = {}
    for name, own in selectors.items():
        questions[f"paths from one source, {name}"] = call("paths", f"{own}, source := 1", "target, hops") + CUT
        questions[f"paths for one pair, {name}"] = call("paths", f"{own}, {ONE_PAIR}", "nodes") + " LIMIT 100"
    for mode in ("trail", "acyclic", "simple"):
        for name, own, columns, cut in [
            ("the shortest from one source", "source := 1", "target, hops", ""),
            ("the shortest with gaps", f"'ts', ordering := '<=', max_gap := 10000, {ONE_PAIR}", "nodes", ""),
            ("the 3 cheapest", f"{selectors['the 3 cheapest']}, undirected := true, {ONE_PAIR}", "nodes", ""),
            ("all of up to 4 hops", "selector := 'all', max_hops := 4", "nodes", CUT),
        ]:
            questions[f"{mode} paths, {name}"] = call("paths", f"{own}, mode := '{mode}'", columns) + cut
    maximal = f"'ts', {LAYERING}, selector := 'maximal'"
    return questions | {
        "paths from one source, maximal": call("paths", f"{maximal}, source := 1", "nodes") + " LIMIT 100",
        "paths from every node, maximal": call("paths", maximal, "source, target, hops") + CUT,
        "acyclic paths, the 3 shortest in order from one source": call(
            "paths", "'ts', k := 3, mode := 'acyclic', source := 1", "target, hops"
        ),
        "paths for many pairs, all of up to 2 hops": call(
            "paths", "pairs := 'wanted', selector := 'all', max_hops := 2", "nodes"
        ),
        "paths to one target, the shortest": call("paths", "target := $goal", "source, hops"),
        "paths for many pairs, the shortest": call("paths", "pairs := 'wanted'", "source, target, hops"),
    }


def rings() -> Questions:
    by_pairs = f"'ts', {RINGS}, pairs := 'round_trip', selector := 'all', mode := 'simple'"
    return {
        "rings with a span": call("cycles", f"'ts', {RINGS}", "nodes"),
        "rings with gaps and amounts": call("cycles", f"'ts', max_hops := 6, {LAYERING}", "nodes"),
        "rings of up to 5 hops in any order": call("cycles", "max_hops := 5", "nodes") + CUT,
        "rings of any length": call("cycles", "", "hops") + CUT,
        "rings through one node": call("cycles", f"'ts', {RINGS}, source := 1", "nodes"),
        "rings by pairs": call("paths", by_pairs, "nodes"),
    }


def amounts() -> Questions:
    conditions = {
        "an order": "'ts'",
        "the fewest hops": "selector := 'all_shortest'",
        "a weak order and a bound": "'block', ordering := '<=', max_hops := 6",
        "gaps": "'ts', min_gap := 10, max_gap := 10000",
        "gaps and amounts": f"'ts', {LAYERING}",
        "a span": "'ts', max_span := 200000",
        "a loose bound": "'ts', max_hops := $size",
    }
    questions = {}
    for name, own in conditions.items():
        questions[f"totals with {name}"] = call("path_totals", f"{own}, source := 1, cost := 'fee', weight := 'fee'")
        if "selector" not in own:
            questions[f"subgraph with {name}"] = call("subgraph", f"{own}, {ONE_PAIR}")
            questions[f"subgraph with {name}, counted"] = call("subgraph", f"{own}, {ONE_PAIR}, count := true")
    ledger = "'ts', amount := 'amount'"
    for policy in ("pro_rata", "fifo", "lifo", "lowest_balance"):
        questions[f"taint by {policy}"] = call("taint", f"{ledger}, source := [1, 2, 3], policy := '{policy}'")
    later = "-[t WHERE t.ts > PREV(t.ts)]->{1,1000000}"
    return questions | {
        "totals to one target": call("path_totals", "'ts', target := $goal"),
        "totals from every node": call("path_totals", "'ts'") + CUT,
        "totals in GQL": f"FROM pgq.gql($$ USE g MATCH (a {{id: 1}}){later}(b) RETURN b.id, max(SUM(t.fee)) $$)",
        "subgraph with no order": call("subgraph", ONE_PAIR),
        "subgraph from many sources": call("subgraph", "'ts', source := range(1, $nodes, 10), target := $goal"),
        "paths for one pair, the costliest": call("paths", f"'ts', {ONE_PAIR}, selector := 'costliest', cost := 'fee'"),
        "taint from many alerts": call("taint", f"{ledger}, sources := 'alert'") + CUT,
        "tainted edges": call("taint_edges", f"{ledger}, source := 1"),
        "maximum flow in order": call("max_flow", f"{ledger}, {ONE_PAIR}"),
        "maximum flow with no order": call("max_flow", f"amount := 'amount', {ONE_PAIR}"),
        "maximum flow from many sources": call("max_flow", f"{ledger}, source := range(1, $goal, 10), target := $goal"),
    }


def match(pattern: str, columns: str = "a.id AS a, b.id AS b", graph: str = "g") -> str:
    return f"FROM pgq.graph_table($$ {graph} MATCH {pattern} COLUMNS ({columns}) $$)"


def patterns() -> Questions:
    later = "t.ts > PREV(t.ts)"
    soon = f"{later} AND t.ts <= PREV(t.ts) + 10000"
    layering = f"{soon} AND t.amount BETWEEN 0.9 * PREV(t.amount) AND PREV(t.amount)"
    window = f"{later} AND t.ts > a.flagged AND t.ts < a.flagged + 10000"
    conditions = {
        "an order": later,
        "a gap": soon,
        "a gap in zoned time": "t.zoned > PREV(t.zoned) AND t.zoned <= PREV(t.zoned) + INTERVAL 1 DAY",
        "a gap among floats": "t.float_ts > PREV(t.float_ts) AND t.float_ts <= PREV(t.float_ts) + 1500",
        "a tolerance": "t.ts > PREV(t.ts) - 100",
        "landing before leaving": "t.ts >= PREV(t.lands)",
        "an order on two columns": "(t.block, t.position) > (PREV(t.block), PREV(t.position))",
        "equal currencies": f"{later} AND t.currency = PREV(t.currency)",
        "currencies that are not distinct": f"{later} AND t.currency IS NOT DISTINCT FROM PREV(t.currency)",
        "gaps and amounts": layering,
        "a gap and an opaque condition": f"{soon} AND (t.fee * PREV(t.fee)) % 1009 <> 1",
        "`FIRST`": f"{later} AND t.ts <= FIRST(t.ts) + 200000",
    }
    one, pair = "(a {id: 1})", "(a {id: 1})-[t]->+(b {id: $goal})"
    cheapest = pair.replace("[t]", "[t COST t.fee]")
    ring = f"p = SIMPLE (a)-[t WHERE {later} AND t.ts <= FIRST(t.ts) + 10000]->{{1,6}}(a)"
    waypoint = f"{one}-[t WHERE {later}]->+(m WHERE m.id < 20)-[u WHERE u.ts > LAST(t.ts) AND u.ts > PREV(u.ts)]->+(b)"
    length, nodes = "b.id, path_length(p) AS hops", "vertices(p) AS nodes"
    return {f"pattern with {name}": match(f"{one}-[t WHERE {own}]->+(b)") for name, own in conditions.items()} | {
        "pattern to one target with gaps and amounts": match(f"(a)-[t WHERE {layering}]->+(b {{id: $goal}})"),
        "pattern from every node with gaps and amounts": match(f"(a)-[t WHERE {layering}]->+(b)") + CUT,
        "pattern with a window from the first node": match(f"(a)-[t WHERE {window}]->+(b)") + CUT,
        "pattern with a window from an earlier edge": match(f"{one}-[x]->()-[t WHERE {later} AND t.ts > x.ts AND t.ts < x.ts + 10000]->+(b)") + CUT,
        "pattern through a waypoint, with `LAST`": match(waypoint),
        "pattern through a waypoint, with `ANY SHORTEST`": match(f"p = ANY SHORTEST {waypoint}", length),
        "pattern to one target with an amount against `FIRST`": match(f"(a)-[t WHERE {later} AND t.amount >= 0.9 * FIRST(t.amount)]->+(b {{id: $goal}})"),
        "pattern with a running sum": match(f"({one}-[t]->{{1,8}}(b) WHERE SUM(t.fee) <= 120)") + CUT,
        "pattern with `ALL_DIFFERENT`": match(f"({one}-[t]->{{1,4}}(b) WHERE ALL_DIFFERENT(t.fee))") + CUT,
        "pattern with `LIMIT 5`": match("(a)->+(b)") + " LIMIT 5",
        "pattern of two fixed hops": match(f"{one}->()->(b)") + CUT,
        "pattern whose ends share a property": match("(a)->{1,2}(b) WHERE a.kind = b.kind") + CUT,
        "pattern for many pairs": match("(a)->{1,2}(b) WHERE (a.id, b.id) IN (FROM wanted)"),
        "pattern with a repeated subpath": match(f"{one}(-[t]->()-[u WHERE u.ts > t.ts]->)+(b)"),
        "pattern with a union": match(f"{one}(-[t WHERE t.fee > 5]-> | <-[u WHERE u.fee > 90]-)+(b)"),
        "pattern with `TRUNCATING`": match(f"TRUNCATING e (ts DESC) = 3 {one}->{{1,3}}(b)"),
        "pattern with `ANY SHORTEST`": match(f"p = ANY SHORTEST {one}->+(b)", length),
        "pattern with `ALL SHORTEST`": match(f"p = ALL SHORTEST {pair}", nodes) + " LIMIT 100",
        "pattern with `SHORTEST 3`": match(f"p = SHORTEST 3 {pair}", nodes),
        "pattern with `SHORTEST 2 GROUPS`": match(f"p = SHORTEST 2 GROUPS {pair}", nodes) + " LIMIT 100",
        "pattern with `ANY CHEAPEST`": match(f"p = ANY CHEAPEST {cheapest}", "t.fee AS fees"),
        "pattern with `ALL CHEAPEST`": match(f"p = ALL CHEAPEST {cheapest}", nodes) + " LIMIT 100",
        "pattern with `TRAIL`": match(f"p = TRAIL {one}-{{1,4}}(b)", nodes) + CUT,
        "pattern with `ACYCLIC`": match(f"p = ACYCLIC {one}-[t WHERE {later}]->+(b)", length) + CUT,
        "pattern with a row for each step": match(f"ANY SHORTEST {pair} ONE ROW PER STEP (x, y, z)", "y.fee"),
        "pattern that ends where it starts": match("(a)->+(a)", "a.id"),
        "pattern of rings with a span": match(ring, nodes),
        "pattern seeded by a GQL clause": f"FROM pgq.gql($$ USE g MATCH (a) FILTER a.id < 4 MATCH (a)-[t WHERE {later}]->+(b) RETURN b.id $$)",
    }  # fmt: skip


def trees() -> Questions:
    return {
        "tree: building the index": "FROM pgq.tree_index('tree', 'child', 'parent')",
        "tree: `check_tree`": "FROM pgq.check_tree('e', 'dst', 'src')",
        "tree: `find_trees`": "FROM pgq.find_trees('forest')",
        "tree: `descendants`": "FROM pgq.descendants('tree_index', $root)",
        "tree: `ancestors`": "FROM pgq.ancestors('tree_index', $goal)",
        "tree: `leaves`": "FROM pgq.leaves('tree_index', $root)",
        "tree: `descendants` on a column": "SELECT id, node FROM v, pgq.descendants('tree_index', v.id, max_distance := 2)",
        "tree: `ancestors` on a column": "SELECT id, node FROM v, pgq.ancestors('tree_index', v.id, max_distance := 2)",
        "tree: `is_ancestor` on columns": "SELECT pgq.is_ancestor('tree_index', s, t) FROM wanted",
        "tree: `common_ancestor` on columns": "SELECT pgq.common_ancestor('tree_index', s, t) FROM wanted",
        "tree: `can_attach` on columns": "SELECT pgq.can_attach('tree_index', s, t) FROM wanted",
        "tree: a pattern down from the root": match("(a {id: $root})<-+(b)", graph="forest"),
        "tree: a pattern of up to 2 hops from every node": match("(a)->{1,2}(b)", graph="forest"),
    }  # fmt: skip


QUESTIONS = reach() | paths() | rings() | amounts() | patterns() | trees()
