"""Edge files as people save them give the clean file's answer, or a message that names the cause."""

import pytest
from ferries import define, match, singles
from support import check, literal, refused

CLEAN = """from,to,at,amount
101,102,2026-03-01 09:00:00,9.5
102,103,2026-03-02 15:30:00,10.25
102,104,2026-02-03 12:00:00,4.75
103,105,2026-04-01 08:15:00,85.1
"""
REACHED = singles(102, 103, 105)


def dated(*dates):
    """The clean file with other dates."""
    header, *lines = (line.split(",") for line in CLEAN.splitlines())
    return "\n".join(map(",".join, [header, *([a, b, at, n] for (a, b, _, n), at in zip(lines, dates, strict=True))]))


@pytest.fixture
def saved(tmp_path):
    def save(text, name="edges.csv"):
        (tmp_path / name).write_bytes(text.encode())
        return str(tmp_path / name)

    return save


def reach(path, value, engine):
    return f"SELECT target::INTEGER FROM pgq.reach({literal(path)}, 'from', 'to', '{value}', source := 101, {engine})"


SAME = {
    "semicolons": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "byte-order mark": "\ufeff" + CLEAN,
    "Windows line ends": CLEAN.replace("\n", "\r\n"),
    "title above the header": "Transfers of March\n\n" + CLEAN,
    "blank rows": CLEAN.replace("\n102,104", "\n\n,,,\n102,104") + "\n\n",
    "a word among the keys": CLEAN + "999,outside,2026-01-01 00:00:00,1.0\n",
    "padded key that is no other": CLEAN + "999,0777,2026-01-01 00:00:00,1.0\n",
    "fraction that rounds to a key": CLEAN + "999,102.4,2026-01-01 00:00:00,1.0\n999,outside,2026-01-01 00:00:00,1.0\n",
    "day first": dated("13/03/2026", "14/03/2026", "01/03/2026", "01/04/2026"),
    "month first": dated("03/13/2026", "03/14/2026", "02/20/2026", "04/01/2026"),
    "day first with points": dated(
        "01.03.2026 09:00:00", "02.03.2026 09:00:00", "23.02.2026 09:00:00", "01.04.2026 09:00:00"
    ),
    "year first": dated("2026/03/01", "2026/03/02", "2026/02/03", "2026/04/01"),
}


@pytest.mark.parametrize("form", SAME)
def test_the_same_answer(con, engine, saved, form):
    for value in ("at", "amount"):
        check(con, reach(saved(SAME[form]), value, engine), REACHED)


WORD = "999,outside,2026-01-01 00:00:00,1.0\n"
REFUSED = {
    "day or month first": (dated("03/01/2026", "03/02/2026", "02/03/2026", "04/01/2026"), "at", ["two ways", "2026-01-03", "dateformat"]),
    "the same with times": (dated(*(f"0{n}/01/2026 09:00:00" for n in range(1, 5))), "at", ["two ways", "timestampformat"]),
    "short years": (dated("13/03/26", "14/03/26", "01/03/26", "01/04/26"), "at", ["two ways", "dateformat"]),
    "names of months": (dated(*(f"{n} Mar 2026" for n in range(1, 5))), "at", ["column at", "unusual date"]),
    "decimal commas": (CLEAN.replace(",", ";").replace(".", ","), "amount", ["column amount", "decimal_separator"]),
    "title as wide as the table": ("Transfers,,,\n,,,\n" + CLEAN, "at", ["title rows", "skip"]),
    "a line of spaces": (CLEAN.replace("\n102,104", "\n   \n102,104"), "at", ["number of cells", "null_padding"]),
    "spaces after commas": (CLEAN.replace(",1", ", 1") + WORD, "at", ["to is read as text", "' 102'", "from"]),
    "zeros in front": (CLEAN.replace(",102", ",0102") + WORD, "at", ["to is read as text", "'0102'"]),
    "whole numbers with a point": (CLEAN.replace(",102", ",102.0") + WORD, "at", ["'102.0'"]),
    "keys too long for a DOUBLE": (CLEAN + "12345678901234567891.0,12345678901234567892.0,2026-01-01 00:00:00,1.0\n", "at", ["DOUBLE", "merge"]),
}  # fmt: skip


@pytest.mark.parametrize("form", REFUSED)
def test_the_cause_is_named(con, engine, saved, form):
    text, value, words = REFUSED[form]
    refused(con, reach(saved(text), value, engine), "pgq.reach: ", *words)


@pytest.mark.parametrize(
    ("form", "options"),
    [
        ("day or month first", "dateformat := '%m/%d/%Y'"),
        ("decimal commas", "decimal_separator := ','"),
        ("title as wide as the table", "skip := 2"),
        ("a line of spaces", "null_padding := true"),
    ],
)
def test_the_fix_that_the_message_gives(con, engine, saved, form, options):
    text, value, _ = REFUSED[form]
    con.execute(f"CREATE VIEW e AS FROM read_csv({literal(saved(text))}, {options})")
    check(con, reach("e", value, engine), REACHED)


def test_trees_and_graphs_on_files_check_their_keys_too(con, saved):
    edges, nodes = saved(REFUSED["zeros in front"][0]), saved("id\n101\n102\n103\n", "nodes.csv")
    refused(con, f"FROM pgq.tree_index({literal(edges)}, 'to', 'from')", "pgq.tree_index: ", "'0102'")
    ends = 'SOURCE KEY ("from") REFERENCES v DESTINATION KEY ("to") REFERENCES v'
    define(con, "g", f'VERTEX TABLES ("{nodes}" AS v KEY (id)) EDGE TABLES ("{edges}" AS e {ends})')
    query = match("(a {id: 101})->+(b) COLUMNS (b.id)", "g")
    refused(con, query, "pgq.graph_table: ", "'0102'")
    saved(CLEAN + WORD)
    check(con, query, singles(102, 103))
