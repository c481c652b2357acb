"""Runs the notebooks in examples/, on their own data and on a user's files."""

import re

import nbformat
from nbclient import NotebookClient
from support import ROOT


def outputs(name):
    """The text of all that a notebook shows, with spaces squeezed, and its pictures."""
    notebook = nbformat.read(ROOT / f"examples/{name}.ipynb", 4)
    shown = [
        own.data
        for cell in NotebookClient(notebook).execute().cells
        for own in cell.get("outputs", [])
        if "data" in own
    ]
    text = re.sub(r"[│|\s]+", " ", " ".join(own["text/plain"] for own in shown))
    return text, [own["image/png"] for own in shown if "image/png" in own]


def test_money():
    text, pictures = outputs("money")
    assert "casino 3 8800 suspect 4 8500" in text
    # The chain through the second mule shows once as layering, and once as a ring.
    assert text.count("[9400, 9100, 8800, 8500]") == 2
    assert "a7" not in text
    assert "shell 11673 15500 9500 15500 suspect 6401 2705 8500 2500" in text
    assert len(pictures) == 1


def test_money_on_a_file(tmp_path, monkeypatch):
    lines = ["sender,receiver,ts,amount", "7,8,2026-01-01 09:00:00,9000", "8,7,2026-01-01 10:00:00,8900"]
    (tmp_path / "mine.csv").write_text("\n".join(lines))
    monkeypatch.setenv("TRANSFERS", str(tmp_path / "mine.csv"))
    monkeypatch.setenv("SUSPECT", "7")
    assert "8 1 9000 7 2 8900" in outputs("money")[0]


def test_a_result_of_jupysql_is_drawn_whole():
    cells = [
        "import pathwise\ncon = pathwise.connect()\n%load_ext sql\n%sql con",
        "%%sql found <<\nSELECT [i, i + 100] AS nodes FROM range(30) r(i)",
        "assert {'100', '129'} <= {text.get_text() for text in pathwise.draw(found).axes[0].texts}",
    ]
    NotebookClient(nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(cell) for cell in cells])).execute()


def test_journeys():
    text, pictures = outputs("journeys")
    assert "[Harbour, Market, Central, Airport] 08:05:00 08:38:00" in text
    assert "[Harbour, Market, Central, Stadium, Mills, Airport] 08:05:00 08:50:00" in text
    assert len(pictures) == 1


def test_journeys_on_a_feed(tmp_path, monkeypatch):
    feed = {
        "stops": "\ufeffstop_id,stop_name\n01,Harbour\n1,Airport\n2,Bridge\n",
        "trips": "route_id,service_id,trip_id\nr,today,late\nr,never,early\n",
        "calendar_dates": "service_id,date,exception_type\ntoday,20260302,1\n",
        "stop_times": "trip_id,arrival_time,departure_time,stop_id,stop_sequence\n"
        "late,23:50:00,23:50:00,01,8\nlate,,,2,9\nlate,24:20:00,24:20:00,1,10\n"
        "early,9:00:00,9:00:00,01,1\nearly,9:10:00,9:10:00,1,2\n",
    }
    for name, text in feed.items():
        (tmp_path / f"{name}.txt").write_text(text)
    monkeypatch.setenv("GTFS", str(tmp_path))
    assert "[Harbour, Airport] 23:50:00 24:20:00" in outputs("journeys")[0]


def test_leveled_graph():
    text, pictures = outputs("leveled_graph")
    assert "[a, c, b, d] [1, 3, 4]" in text
    true, leveled, found, missed = map(int, re.findall(r" (\d+) (\d+) (\d+) (\d+) ", text)[-1])
    assert true == leveled == found + missed > 2 * found > 0
    assert len(pictures) == 3
