"""Edge files as people save them give the clean file's answer, or a message that names the cause."""

import re

import duckdb
import pytest
from ferries import define, match, singles
from support import check, literal, one, refused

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
    "title as wide as the table": "Transfers,,,\n,,,\n" + CLEAN,
    "title with an open quote": 'Transfers, "March\n' + CLEAN,
    "two rows of header": "Party,Party,Payment,Payment\n" + CLEAN,
    "Excel's line for the separator": "sep=;\n" + CLEAN.replace(",", ";"),
    "comments above the header": "# Transfers, all of March\n% from the bank\n\n" + CLEAN,
    "the header in a comment": "# March\n# " + CLEAN,
    "comments among the rows": "# March\n" + CLEAN.replace("\n102,104", "\n# checked\n102,104") + "# end\n",
    "spaces after commas": CLEAN.replace(",", ", ") + "999, outside, 2026-01-01 00:00:00, \n",
    "spaces around bars": CLEAN.replace(",", " | ") + "999 | outside | 2026-01-01 00:00:00 | 1\n",
    "mixed line ends": CLEAN.replace("\n", "\r\n", 2),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "a separator after each row": CLEAN.replace("\n", ",\n").replace("amount,", "amount"),
    "an empty cell after each row": CLEAN.replace("\n", ',""\n').replace('amount,""', "amount"),
    "a separator after the header": CLEAN.replace("amount", "amount,"),
    "single quotes": CLEAN.replace("102", "'102'") + "999,'a,b',2026-01-01 00:00:00,1\n",
    "apostrophes": CLEAN.replace("\n102,103", "\n't Hart,1,2026-01-01 00:00:00,1\n102,103") + "1,1,2026-01-01 00:00:00,1\nJones',1,2026-01-01 00:00:00,1\n",
    "backslashes before quotes": CLEAN + '999,"a \\"b\\", c",2026-01-01 00:00:00,1\n',
    "a line break in a cell": CLEAN.replace("\n", "\r\n") + '999,"a\nb",2026-01-01 00:00:00,1\r\n',
    "a row put out of use": CLEAN + "#102,105,2026-12-01 00:00:00,99\n",
    "missing keys as R writes them": CLEAN + "102,NA,2026-12-01 00:00:00,99\nNA,105,2026-12-02 00:00:00,100\n",
    "a missing key as pandas writes it": re.sub(r"(?m)^(\d+,\d+)", r"\1.0", CLEAN) + "102,,2026-12-01 00:00:00,99\n",
    "nanoseconds": dated(*(f"2026-03-01 09:00:00.00000000{n}" for n in (2, 3, 1, 4))),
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
}  # fmt: skip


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
    "a line of spaces": (CLEAN.replace("\n102,104", "\n   \n102,104"), "at", ["number of cells", "null_padding"]),
    "a row with a cell too many": (CLEAN.replace("4.75", "4,75"), "at", ["line 4 (102,104,2026-02-03 12:00:00,4,75)", "5 and not 4"]),
    "a separator after one row": (CLEAN.replace("4.75", "4.75,"), "at", ["line 4 (102,104,2026-02-03 12:00:00,4.75,)"]),
    "rows with an unnamed cell": (CLEAN.replace("\n1", "\n7,1"), "at", ["header", "line 2 (7,101,", "null_padding"]),
    "a word among the values": (CLEAN.replace("4.75", "n/a"), "amount", ["line 4 (102,104,2026-02-03 12:00:00,n/a)", "nullstr"]),
    "points between thousands": ("from;to;amount\n101;102;9\n102;103;1.210\n", "amount", ["two ways", "line 3 (102;103;1.210)"]),
    "a lone carriage return": (CLEAN.replace("4.75\n", "4.75\r"), "at", ["mixed line ends", "LF on line 1", "CR on line 4"]),
    "keys that are one number": ("from,to,at\n1.1,1.2,1\n1.10,1.3,2\n", "at", ["line 3 (1.10,1.3,2)", "as text"]),
    "no values": ("from,to,at\n101,102,\n", "at", ["column at", "is empty"]),
    "spaces after some commas": (CLEAN.replace(",1", ", 1") + WORD, "at", ["to is read as text", "' 102'", "from"]),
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
        ("a word among the values", "nullstr := 'n/a'"),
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


def test_a_graph_checks_the_dates_that_it_reads(con, saved):
    edges = saved(REFUSED["day or month first"][0])
    ends = 'SOURCE KEY ("from") REFERENCES v DESTINATION KEY ("to") REFERENCES v'
    con.execute("CREATE TABLE v AS FROM range(101, 106) r(id)")
    define(con, "g", f"VERTEX TABLES (v KEY (id)) EDGE TABLES ({literal(edges)} AS e {ends})")
    refused(con, match('(a)-[t WHERE t."at" > PREV(t."at")]->+(b) COLUMNS (b.id)', "g"), "two ways", "dateformat")
    check(con, match("(a {id: 101})->(b) COLUMNS (b.id)", "g"), singles(102))


@pytest.mark.parametrize(
    "values", [("9,5", "10,5"), ("1/13/2024 9:05", "1/13/2024 10:05"), ("9", "n/a"), ("$9", "$10")]
)
def test_a_pattern_does_not_order_amounts_or_dates_as_text(con, saved, values):
    edges = saved("s;d;t;ref\nA;B;{};9-1\nB;C;{};10-1\n".format(*values))
    con.execute("CREATE TABLE v AS SELECT unnest(['A', 'B', 'C']) AS id")
    ends = "SOURCE KEY (s) REFERENCES v DESTINATION KEY (d) REFERENCES v"
    define(con, "g", f"VERTEX TABLES (v KEY (id)) EDGE TABLES ({literal(edges)} AS e {ends})")
    for pattern in ["-[x WHERE x.t > PREV(x.t)]->+(b)", "-[x]->()-[y]->(b) WHERE x.t <= y.t"]:
        refused(con, match(f"(a){pattern} COLUMNS (b.id)", "g"), "column t", "is read as text")
    conditions = "x.t <> y.t AND x.ref > y.ref AND len(x.t) < len(y.t)"
    check(con, match(f"(a)-[x]->()-[y]->(b) WHERE {conditions} COLUMNS (x.t)", "g"), singles(values[0]))


@pytest.mark.parametrize("root", ["NA", "NULL", "\\N", " "])
def test_a_root_with_a_word_for_no_parent(con, saved, root):
    staff = saved(f"id,boss\n1,{root}\n2,1\n")
    check(con, f"SELECT node, depth FROM pgq.tree_index('{staff}', 'id', 'boss')", [(1, 0), (2, 1)])
    saved("id,boss\nWindhoek,NA\n")
    check(con, f"SELECT node, depth FROM pgq.tree_index('{staff}', 'id', 'boss')", [("NA", 0), ("Windhoek", 1)])


@pytest.mark.parametrize("keys", [("0x1f", "0x20"), ("T", "F"), ("20-01-05", "20-01-06")])
def test_codes_stay_as_they_are_written(con, engine, saved, keys):
    edges = saved("s,d\n{},{}\n".format(*keys))
    check(con, f"SELECT source, target FROM pgq.reach('{edges}', 's', 'd', {engine})", [keys])


def test_whole_numbers_past_64_bits(con, engine, saved):
    edges = saved(f"s,d,t\n1,2,{2**64}\n2,3,{2**64 + 1}\n")
    check(
        con,
        f"SELECT last_value FROM pgq.reach('{edges}', 's', 'd', 't', source := 1, {engine})",
        singles(2**64, 2**64 + 1),
    )


@pytest.mark.parametrize(
    ("encoding", "text", "words"),
    [
        ("cp1252", "from,to,\u00e4t\n1,2,3\n", ["line 1", "UTF-8", "latin-1"]),
        ("cp1252", "from,to,at\nAda,Ben,1\nBen,Zo\u00eb,2\n", ["line 3 (Ben,Zo", "UTF-8"]),
        *((encoding, CLEAN, ["encoding", "save it as UTF-8"]) for encoding in ["utf-16-le", "utf-16-be", "utf-32"]),
        ("utf-16-be", "\ufeff" + CLEAN, ["encoding"]),
    ],
)
def test_another_encoding_is_named(con, tmp_path, encoding, text, words):
    (tmp_path / "edges.csv").write_text(text, encoding=encoding)
    refused(con, reach(str(tmp_path / "edges.csv"), "at", "engine := 'native'"), *words)


def test_utf_16_as_excel_saves_it(con, engine, tmp_path):
    (tmp_path / "edges.txt").write_text(CLEAN.replace(",", "\t"), encoding="utf-16", newline="\r\n")
    check(con, reach(str(tmp_path / "edges.txt"), "at", engine), REACHED)


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("Ben", "Ben "),
        ("Ben", " Ben"),
        (" Ben", "Ben "),
        ("Ben", "Ben\u00a0"),
        ("Benjamin Franklin", "Benjamin Franklin\t"),
    ],
)
def test_a_padded_key_is_named(con, engine, saved, one, other):
    edges = saved(f"s,d,t\nAda,{one},1\n{other},Cy,2\n")
    words = [f"'{one}'", f"'{other}'", "space"]
    for more in ["", ", truncate := 1"]:
        refused(con, f"FROM pgq.reach('{edges}', 's', 'd', 't', {engine}{more})", "pgq.reach: ", *words)
    refused(con, f"FROM pgq.tree_index('{edges}', 'd', 's')", *words)
    refused(con, f"FROM pgq.reach('{edges.replace('.csv', '*.csv')}', 's', 'd', {engine})", *words)
    con.execute(f"CREATE TABLE v AS SELECT unnest(['Ada', 'Cy', '{one}']) AS id")
    ends = "SOURCE KEY (s) REFERENCES v DESTINATION KEY (d) REFERENCES v"
    define(con, "g", f"VERTEX TABLES (v KEY (id)) EDGE TABLES ('{edges}' AS e {ends})")
    refused(con, match("(a)->+(b) COLUMNS (b.id)", "g"), *words)


def test_a_padded_key_beside_others(con, engine, saved):
    edges, alerts = saved("s,d\nAda,Ben \nBen ,Cy\n"), saved("node\nAda \n", "alerts.csv")
    check(con, f"SELECT target FROM pgq.reach('{edges}', 's', 'd', source := 'Ada', {engine})", singles("Ben ", "Cy"))
    refused(con, f"FROM pgq.reach('{edges}', 's', 'd', sources := '{alerts}', {engine})", "'Ada' and 'Ada '")
    for end in [
        "source := 'Ben'",
        "target := ['Cy', 'Ben']",
        f"sources := '{saved('node' + chr(10) + 'Ben', 'alerts.csv')}'",
    ]:
        refused(con, f"FROM pgq.reach('{edges}', 's', 'd', {end}, {engine})", "'Ben' and 'Ben '")
    saved("s, d\nAda, Ben \nBen, Cy\n")
    refused(con, f"FROM pgq.reach('{edges}', 's', 'd', {engine})", "'Ben'", "'Ben '")


def long_file(row, last, count=90_000):
    """A chain of `count` rows whose values tie, and then the last row."""
    return "s,d,t\n" + "".join(f"{n},{n + 1},{row}\n" for n in range(count)) + f"{count},-1,{last}"


@pytest.mark.parametrize(
    ("row", "last"),
    [("10", "10.4"), ("2026-03-01", "2026-03-01 09:00:00"), ("2026-03-01 09:00:00", "2026-03-01 09:00:00-02")],
)
def test_a_value_far_down_is_not_cut_to_the_type_of_the_first(con, engine, saved, row, last):
    con.execute("SET TimeZone = 'UTC'")
    ask = "SELECT count(*) FROM pgq.reach('{}', 's', 'd', 't', source := {}, " + engine + ")"
    for count in (5000, 21_000):
        check(con, ask.format(saved(long_file(row, last, count)), count - 1), [(2,)])
    refused(con, ask.format(saved(long_file(row, last)), 0), "column t", f"'{last}'", "(90000, -1)")
    check(con, ask.format(saved(long_file(row, row)), 89_999), [(1,)])


def test_the_sql_for_a_long_file_runs_without_the_extension(con, saved):
    edges = saved(long_file(1, "2\n-1,NA,3\n"))
    arguments = f"'{edges}', 's', 'd', 't', source := 89999"
    check(con, f"SELECT target FROM pgq.reach({arguments})", singles(90_000, -1))
    ends = "SOURCE KEY (s) REFERENCES e DESTINATION KEY (d) REFERENCES e"
    define(con, "g", f"VERTEX TABLES ('{edges}' AS e KEY (s)) EDGE TABLES ('{edges}' AS link {ends})")
    with duckdb.connect() as bare:
        check(bare, f"SELECT target FROM ({one(con, f'SELECT pgq.reach_sql({arguments})')})", singles(90_000, -1))
        check(bare, one(con, "FROM pgq.to_sql($$ USE g MATCH ({s: 90000})->(b) RETURN b.s $$)"), singles(-1))


def test_other_surprises_far_down(con, saved):
    ask = "SELECT target FROM pgq.reach('{}', 's', 'd', 't', source := {})"
    refused(con, ask.format(saved(long_file(1, "2\r\n")), 0), "mixed line ends", "CR LF on a later line (90000,-1,2)")
    windows = long_file(1, "2\n").replace("\n", "\r\n")
    refused(con, ask.format(saved(windows.replace("\r\n89000,", "\n89000,")), 0), "LF on a later line (88999,89000,1)")
    noted = windows.replace("\r\n", ",x\r\n").replace("x\r\n89000,", '"a,\nb"\r\n89000,')
    check(con, ask.format(saved(noted), 89_999), singles(90_000, -1))
    refused(con, ask.format(saved(long_file(1, "2\n7.4,1,3\n")), 0), "column s", "'7.4'")
    refused(con, ask.format(saved(long_file(1, "1.000\n").replace(",", ";")), 0), "column t", "'1.000'")
    check(con, ask.format(saved(long_file(1, "2\n# End of the export")), 89_999), singles(90_000, -1))
    check(con, ask.format(saved(long_file(1, " 2\n").replace(",", " ")), 89_999), singles(90_000, -1))
    refused(con, ask.format(saved(long_file(1, "2\n7,,8\n").replace(",", " ")), 0), "number of cells", "7  8")
    named = long_file(1, "2\n").replace(",-1,", ',"Ben",').replace("\n0,1,", "\n0,Ada,")
    check(con, ask.format(saved(named), 90_000), singles("Ben"))
    refused(con, ask.format(saved(named + "1,Ben ,3\n"), 0), "'Ben' and 'Ben '")
    check(con, ask.format(saved(long_file(1, "2\n").replace(",", ", ")), 89_999), singles(90_000, -1))
