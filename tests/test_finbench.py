"""Each FinBench read against its plain-SQL version."""

import pytest
from ferries import match
from support import connect, data, refused, rows

from scripts import finbench

CUTS = [(500, "TIMESTAMP_DESCENDING"), (1, "TIMESTAMP_ASCENDING"), (2, "AMOUNT_DESCENDING"), (10, "AMOUNT_ASCENDING")]
CUTS += [(10, "TIMESTAMP_DESCENDING")]
BUSY = "SELECT {0} FROM {1} GROUP BY ALL ORDER BY count(*) DESC, {0}"
OWNERS = "SELECT o.src FROM person_own o JOIN transfer t ON t.{} = o.dst GROUP BY ALL ORDER BY count(*) DESC, 1"
# Ids that give rows, which few of the published ones do.
FRUITFUL = {
    "cr2": OWNERS.format("dst"),
    "cr3": "SELECT DISTINCT a.src, b.dst FROM transfer a JOIN transfer b ON a.dst = b.src ORDER BY hash(a.src, b.dst)",
    "cr4": """SELECT DISTINCT a.src, a.dst FROM transfer a JOIN transfer b ON b.src = a.dst
              JOIN transfer c ON c.src = b.dst AND c.dst = a.src ORDER BY ALL""",
    "cr5": OWNERS.format("src"),
    "cr6": BUSY.format("w.dst", "withdraw w JOIN transfer t ON t.dst = w.src"),
    "cr8": BUSY.format("d.src", "deposit d JOIN transfer t ON t.src = d.dst"),
    "cr10": "SELECT a.src, b.src FROM person_invest a JOIN person_invest b ON a.dst = b.dst AND a.src < b.src ORDER BY ALL",
    "cr11": BUSY.format("src", "person_guarantee"),
    "cr12": OWNERS.format("src"),
    "sr3": BUSY.format("dst", "transfer"),
    "sr5": BUSY.format("dst", "transfer"),
    "sr6": BUSY.format("dst", "transfer"),
}


@pytest.fixture(scope="module")
def bank():
    with connect() as con:
        finbench.load(con, data("finbench-sf0.01"))
        finbench.run_files(con, "plain")
        yield con


def calls(con, read):
    """Fifteen published rows, one with an unknown id, and 36 with busy ids and other thresholds, windows and cuts."""
    published = finbench.parameters(data("finbench-sf0.01"), read)
    yield from [*published[:15], ["-1", *published[0][1:]]]
    for number, ids in enumerate(rows(con, FRUITFUL.get(read, BUSY.format("src", "transfer")) + " LIMIT 36")):
        row = [*map(str, ids), *published[0][len(ids) :]]
        if number % 3 == 0:
            row = [("0.05" if read == "cr8" else "2000000") if own == "0.0" else own for own in row]
            row = [own.replace("1627020616747", "1645000000000") for own in row]
        if row[-1].endswith("ING'"):
            cut, order = CUTS[number % len(CUTS)]
            row[-2:] = [str(cut), repr(order.replace("AMOUNT", "TIMESTAMP") if read == "cr11" else order)]
        yield row


@pytest.mark.parametrize("read", finbench.READS)
def test_read(bank, read):
    answers = []
    for row in calls(bank, read):
        answers.append(rows(bank, f"FROM {read}({', '.join(row)})"))
        assert answers[-1] == rows(bank, f"FROM plain_{read}({', '.join(row)})"), row
    assert len(answers) >= 50
    assert len(set(map(str, answers))) >= (4 if read == "cr3" else 8)


def test_guarantees_have_no_amount(bank):
    refused(bank, "FROM cr11(1, epoch_ms(0), epoch_ms(1), 5, 'AMOUNT_ASCENDING')", "no amount")


def test_hatfield(bank):
    text = "(:Person {name: 'Hatfield'})-[:own]->()-[t:transfer]->()<-[:own]-(r) COLUMNS (t.amount::DOUBLE, t.ts)"
    found = rows(bank, match(text, "finbench") + " ORDER BY ts")
    assert [amount for amount, _ in found] == [2977613.82, 6888877.75, 989617.6, 4024112.15]
