"""What `pathwise.draw` shows of a table of edges."""

import random
from collections import Counter
from decimal import Decimal

import duckdb
import pandas
import pytest
from pathwise import draw
from pathwise.layout import layered, page
from pathwise.results.columns import Chosen, edge_columns
from pathwise.results.relations import Result
from pathwise.results.spelling import distinct_labels, spell_amount
from pictures import arrow_words, arrows, faults, notes, words
from support import table

LEDGER = [
    ("Thief", "Mule", 1, 60),
    ("Boss", "Mule", 2, 40),
    ("Mule", "Cy", 3, 30),
    ("Mule", "Cy", 4, 20),
    ("Cy", "Dee", 5, 10),
]
CALL = "'t', 'sender', 'receiver', 'ts'"


@pytest.fixture
def con(con):
    table(con, "t", "sender TEXT, receiver TEXT, ts INT, amount INT", LEDGER)
    return con


def test_nine_accounts_with_parallel_transfers(con):
    rng, counts, sums = random.Random(1), Counter(), Counter()
    rows = [(f"acct {rng.randrange(9)}", f"acct {rng.randrange(9)}", ts, rng.randrange(100, 999)) for ts in range(70)]
    for sender, receiver, _, amount in rows:
        counts[sender, receiver] += 1
        sums[sender, receiver] += amount
    table(con, "t", "sender TEXT, receiver TEXT, ts INT, amount INT", rows)
    figure = draw(con.table("t"))
    expected = [(*pair, f"{sums[pair]:,}" + f"\n{count} transfers" * (count > 1)) for pair, count in counts.items()]
    assert (arrow_words(figure), faults(figure)) == (sorted(expected), [])
    widths = [arrow[3] for arrow in sorted(arrows(figure), key=lambda arrow: sums[arrow[:2]])]
    assert widths == sorted(widths)
    assert widths[-1] > 3 * widths[0]


@pytest.mark.parametrize("form", ["df", "pl", "to_arrow_table", "to_arrow_reader"])
def test_frames(con, form):
    figure = draw(getattr(con.table("t"), form)())
    assert ("Mule", "Cy", "50\n2 transfers\n3 to 4") in arrow_words(figure)


def test_taint(con):
    figure = draw(con.sql(f"FROM pgq.taint_edges({CALL}, amount := 'amount', source := 'Thief')"))
    expected = [
        ("Cy", "Dee", "6 of 10\n5"),
        ("Mule", "Cy", "30 of 50\n2 transfers\n3 to 4"),
        ("Thief", "Mule", "60\n1"),
    ]
    assert arrow_words(figure) == expected
    held = con.sql(f"SELECT held FROM pgq.taint({CALL}, amount := 'amount', source := 'Thief')").fetchall()
    assert {word for word in words(figure) if word.startswith("net")} == {f"net {amount:g}" for (amount,) in held}


def test_a_wholly_tainted_decimal_is_shown_as_it_is(con):
    con.execute("CREATE TABLE coins AS SELECT 'a' AS s, 'b' AS d, 1 AS t, 3.14159265 AS amount")
    traced = con.sql("FROM pgq.taint_edges('coins', 's', 'd', 't', amount := 'amount', source := 'a')")
    assert arrow_words(draw(traced)) == [("a", "b", "3.14159265\n1")]


def test_each_source_of_a_taint_has_arrows_of_its_own(con):
    figure = draw(con.sql(f"FROM pgq.taint_edges({CALL}, amount := 'amount', source := ['Thief', 'Boss'])"))
    assert [text for start, _, text in arrow_words(figure) if start == "Cy"] == ["4 of 10\n5", "6 of 10\n5"]
    assert not any(word.startswith("net") for word in words(figure))


def test_flow_subgraph_and_pairs(con):
    ends = "source := 'Thief', target := 'Dee'"
    flow = draw(con.sql(f"FROM pgq.max_flow({CALL}, amount := 'amount', {ends})"))
    assert ("Thief", "Mule", "10 of 60\n1") in arrow_words(flow)
    assert "In all, 10 flows." in notes(flow)
    held = draw(con.sql(f"FROM pgq.taint({CALL}, amount := 'amount', source := 'Thief')"))
    assert ("Thief", "Mule", "30") in arrow_words(held)
    subgraph = con.sql(f"FROM pgq.subgraph({CALL}, {ends}, id := 'amount')")
    assert arrow_words(draw(subgraph)) == [
        ("Cy", "Dee", "5"),
        ("Mule", "Cy", "2 edges\n3 to 4"),
        ("Thief", "Mule", "1"),
    ]
    assert ("Mule", "Cy", "50\n2 transfers") in arrow_words(draw(subgraph, amount="edge_id", value=False))
    assert "need not be an edge" in notes(draw(con.sql(f"FROM pgq.reach({CALL}, {ends})")))


def test_a_timeline_of_a_table(con):
    figure = draw(con.table("t"), kind="timeline")
    assert [own.xy[0] for own in figure.axes[0].texts] == [1, 2, 3, 4, 5]


def test_sums_cover_all_rows_when_only_some_arrows_are_shown(con):
    rows = "SELECT i % 100 AS src, i % 100 + 1 AS dst, i % 100 AS amount FROM range(100000) r(i) UNION ALL VALUES (NULL, 1, 1e9::INT)"
    figure = draw(con.sql(rows), limit=2)
    assert arrow_words(figure) == [("98", "99", "98,000\n1,000 transfers"), ("99", "100", "99,000\n1,000 transfers")]
    assert (
        "NULL at an end are left out: 1. Only the largest 2 of 100 arrows are shown, with 4.0% of the total"
        in notes(figure)
    )


def test_a_hub_folds_its_dead_ends(con):
    star = con.sql("SELECT 0 AS src, i AS dst, i AS amount FROM range(1, 31) r(i)")
    figure = draw(star)
    assert arrow_words(figure) == sorted(
        [("0", "18 others", "171\n18 transfers"), *(("0", str(i), str(i)) for i in range(19, 31))]
    )
    assert "sums the rest" in notes(figure)
    assert len(arrows(draw(star, merge=False))) == 30


def test_a_box_of_others_also_sums_what_is_past_the_limit(con):
    stars = "SELECT 0 AS src, i AS dst, i AS amount FROM range(1, 1001) r(i) UNION ALL SELECT -i, 0, i + 0.5 FROM range(1, 1001) r(i)"
    figure = draw(con.sql(f"{stars} UNION ALL SELECT 0, 1, 7"), limit=60)
    others = [arrow for arrow in arrow_words(figure) if "988 others" in arrow]
    below = sum(range(989))
    assert others == [
        ("0", "988 others", f"{below + 7:,}\n989 transfers"),
        ("988 others", "0", f"{below + 494:,}\n988 transfers"),
    ]
    assert "Only 24 of the largest of 2,000 arrows" in notes(figure)


def test_currencies_and_missing_amounts(con):
    values = "(1, 2, 100, 'USD'), (1, 2, 10000, 'JPY'), (1, 2, NULL, 'USD')"
    mixed = con.sql(f"FROM (VALUES {values}) t(src, dst, amount, currency)")
    figure = draw(mixed)
    assert arrow_words(figure) == [("1", "2", "10,000 JPY"), ("1", "2", "100 USD\n2 transfers")]
    assert "add nothing to the sums: 1." in notes(figure)
    assert arrow_words(draw(mixed, currency=False)) == [("1", "2", "10,100\n3 transfers")]


def test_a_zone_is_named(con):
    con.execute("SET TimeZone = 'Asia/Tokyo'")
    figure = draw(con.sql("SELECT 1 AS a, 2 AS b, TIMESTAMPTZ '2026-03-01 23:30:00+00' AS ts"))
    assert arrow_words(figure) == [("1", "2", "2026-03-02 08:30")]
    assert "zone Asia/Tokyo" in notes(figure)
    assert "ends were guessed" in notes(figure)


def test_a_million_links(con):
    """A window with a filter over them would not end within the test's time."""
    figure = draw(con.sql("SELECT i AS src, i + 1 AS dst, i AS amount FROM range(1000000) r(i)"), limit=1)
    assert arrow_words(figure) == [("999999", "1000000", "999,999")]


def test_a_peel_chain_of_addresses(con):
    con.execute("CREATE MACRO address(i) AS '0x' || sha256(i::TEXT)[:40]")
    chain = "SELECT address(i) AS src, address(i + far) AS dst, if(far = 1, 90 - i, 1) AS amount FROM range(16) r(i), (VALUES (1), (100)) f(far)"
    figure = draw(con.sql(chain))
    assert len({end for arrow in arrows(figure) for end in arrow[:2]}) == 33
    assert (figure.bbox.width < 1500, faults(figure)) == (True, [])


@pytest.mark.parametrize(("module", "name", "value"), [(page, "MOST_IN_COLUMNS", 2), (layered, "SECONDS", 0.001)])
def test_what_is_too_much_for_columns_is_spread(con, monkeypatch, module, name, value):
    monkeypatch.setattr(module, name, value)
    figure = draw(con.sql("SELECT sender, receiver FROM t UNION ALL VALUES ('x', 'y'), ('z', 'z')"))
    assert {arrow[:2] for arrow in arrows(figure)} == {*(row[:2] for row in LEDGER), ("x", "y"), ("z", "z")}


@pytest.mark.parametrize("form", ["name", "relation", "frame", "series", "dict"])
def test_labels(con, form):
    table(
        con,
        '"odd\' people"',
        "id DOUBLE, born INT, name TEXT",
        [(1, 0, "Ada"), (2, 0, "Ben"), (3, 0, "Ben"), (4, 0, None)],
    )
    people = con.sql('FROM "odd\' people"')
    series = people.df().set_index("id")["name"]
    labels = {
        "name": '"odd\' people"',
        "relation": people,
        "frame": people.df(),
        "series": series,
        "dict": dict(series),
    }
    figure = draw(con.sql("SELECT i AS src, i + 1 AS dst FROM range(1, 4) r(i)"), labels=labels[form])
    assert [arrow[:2] for arrow in arrow_words(figure)] == [
        ("Ada", "Ben (2)"),
        ("Ben (2)", "Ben (3)"),
        ("Ben (3)", "4"),
    ]


def test_odd_names_and_keys_stay_text(con):
    frame = pandas.DataFrame({'a"); --': ["x'); --", "}\\N"], "b c": ["}\\N", "<b>"]})
    figure = draw(frame, src='A"); --', dst="b c", labels=con.sql("VALUES ('x''); --', '$x$')"))
    assert arrow_words(figure) == [("$x$", "}\\N", ""), ("}\\N", "<b>", "")]


def test_what_is_not_used_is_said():
    figure = draw(pandas.DataFrame({"src": [1.0], "dst": [2], "ts": ["2026-03-01"]}), labels={7: "Nobody"})
    assert arrow_words(figure) == [("1", "2", "")]
    assert "ts is text" in notes(figure)
    assert "labels names none of these nodes" in notes(figure)


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ("id INT, payer INT, payee INT, day DATE, ts TIMESTAMP, amount INT", "payer payee ts amount"),
        (
            "to_address TEXT, from_address TEXT, value HUGEINT, block_timestamp TIMESTAMP",
            "from_address to_address block_timestamp value",
        ),
        (
            "from_bank INT, from_account INT, to_bank INT, to_account INT, amount_paid INT",
            "from_account to_account - amount_paid",
        ),
        (
            "step INT, amount DOUBLE, nameOrig TEXT, oldbalanceOrig DOUBLE, nameDest TEXT, oldbalanceDest DOUBLE",
            "nameOrig nameDest step amount",
        ),
        ("transaction_id TEXT, debtor_account TEXT, creditor_account TEXT", "debtor_account creditor_account - -"),
        ("txn_ref TEXT, x TEXT, y TEXT", "x y - -"),
        (
            "beneficiary_no INT, ordering_no INT, fee_amount INT, txn_amount INT",
            "ordering_no beneficiary_no - txn_amount",
        ),
        ("FromNodeId INT, ToNodeId INT", "FromNodeId ToNodeId - -"),
        ("valid_from DATE, valid_to DATE, source INT, target INT", "source target valid_from -"),
        ("id INT, a INT, b INT, value INT", "a b value -"),
        ("source INT, src INT, dst INT, value DATE, amount INT, tainted DOUBLE, edge_id INT", "src dst value tainted"),
        ("src INT, dst INT, value INT, edge_id TIMESTAMP", "src dst value -"),
    ],
)
def test_columns_are_told_by_their_names(columns, expected):
    found = edge_columns(Result("draw", duckdb.connect().execute(f"CREATE TABLE t ({columns})").table("t")), Chosen())
    assert " ".join(own.name if own else "-" for own in (found.src, found.dst, found.value, found.amount)) == expected


def test_short_labels_stay_distinct():
    keys = ["0x" + "1" * 20 + middle + "2" * 19 for middle in "ab"] + ["0x" + "3" * 40]
    labels = distinct_labels(keys)
    assert (len(set(labels.values())), labels[keys[2]]) == (3, "0x33333…3333333")


@pytest.mark.parametrize(
    ("amount", "text"),
    [
        (1234.5, "1,234.50"),
        (12, "12"),
        (0.000123456, "0.0001235"),
        (-5.0, "-5"),
        (10**18, "1e+18"),
        (Decimal("1.00400"), "1.004"),
        (Decimal("0.5"), "0.50"),
        (123456789012345, "123,456,789,012,345"),
    ],
)
def test_amounts(amount, text):
    assert spell_amount(amount) == text


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"src": "sender"}, "both src and dst"),
        ({"src": "sender", "dst": "payee"}, "no column 'payee'; it has sender, receiver"),
        ({"amount": "sender"}, "amount needs numbers, but sender is VARCHAR"),
        ({"value": 3}, "value must be the name of a column"),
        ({"value": False, "kind": "timeline"}, "a timeline needs a time"),
        ({"labels": "nowhere"}, "labels names 'nowhere'"),
        ({"labels": pandas.DataFrame({"id": [1]})}, "labels needs two columns"),
    ],
)
def test_errors(con, options, message):
    with pytest.raises(ValueError, match=message):
        draw(con.table("t"), **options)
