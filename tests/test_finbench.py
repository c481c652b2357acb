"""Each FinBench read against its plain-SQL version."""

import pytest
from ferries import match
from support import connect, data, refused, rows

from scripts import finbench


@pytest.fixture(scope="module")
def bank():
    with connect() as con:
        finbench.load(con, data("finbench-sf0.01"))
        finbench.run_files(con, "plain")
        con.execute("CALL pgq.snapshot('finbench', 'finbench')")
        finbench.define_reads_on_snapshot(con)
        yield con


@pytest.mark.parametrize("read", finbench.READS)
def test_read(bank, read):
    answers = []
    for row in finbench.varied_parameters(bank, data("finbench-sf0.01"), read):
        answers.append(rows(bank, f"FROM {read}({', '.join(row)})"))
        assert answers[-1] == rows(bank, f"FROM plain_{read}({', '.join(row)})"), row
        assert answers[-1] == rows(bank, f"FROM snapshot_{read}({', '.join(row)})"), row
    assert len(answers) >= 50
    assert len(set(map(str, answers))) >= (4 if read == "cr3" else 8)


def test_guarantees_have_no_amount(bank):
    refused(bank, "FROM cr11(1, epoch_ms(0), epoch_ms(1), 5, 'AMOUNT_ASCENDING')", "no amount")


def test_hatfield(bank):
    text = "(:Person {name: 'Hatfield'})-[:own]->()-[t:transfer]->()<-[:own]-(r) COLUMNS (t.amount::DOUBLE, t.ts)"
    found = rows(bank, match(text, "finbench") + " ORDER BY ts")
    assert [amount for amount, _ in found] == [2977613.82, 6888877.75, 989617.6, 4024112.15]
