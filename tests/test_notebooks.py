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
    assert len(pictures) == 2
    assert "a pathwise page" in text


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
        "%%sql edges <<\nSELECT 1 AS src, 2 AS dst, 0.5 AS amount FROM range(60)",
        "assert '30\\n60 transfers' in {text.get_text() for text in pathwise.draw(edges).axes[0].texts}",
    ]
    NotebookClient(nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(cell) for cell in cells])).execute()


def test_journeys():
    text, pictures = outputs("journeys")
    text = text.replace("2026-03-02 ", "")
    assert "[Harbour, Market, Central, Airport] 08:05:00 08:38:00" in text
    assert "[Harbour, Market, Central, Stadium, Mills, Airport] 08:05:00 08:50:00" in text
    assert "Hotel 08:46:00" in text
    assert "08:05:00 08:38:00 08:25:00 09:08:00 08:45:00 09:30:00 09:05:00 09:38:00" in text
    assert len(pictures) == 1


def test_journeys_on_a_feed(tmp_path, monkeypatch):
    """Only yesterday's night train serves. It passes a call with each ban, and ends two walks from the airport."""
    feed = {
        "stops": "\ufeffstop_id,stop_name,parent_station\n01,Harbour,\n1,Airport,\n2,Bridge,\n3,Mill,\n4,Ford,\n"
        "5,Terminal,\n5a,Platform,5\n5b,Platform,5\n6,Terminal,\n",
        "trips": "route_id,service_id,trip_id\nr,yesterday,night\nr,never,early\nr,yesterday,closed\nr,yesterday,link\n",
        "calendar_dates": "service_id,date,exception_type\nyesterday,20260301,1\n",
        "transfers": "from_stop_id,to_stop_id,transfer_type,min_transfer_time\n5a,5b,2,60\n5b,1,2,300\n5,1,2,900\n6,1,2,0\n01,1,3,\n",
        "stop_times": "trip_id,arrival_time,departure_time,stop_id,stop_sequence,pickup_type,drop_off_type\n"
        "night,24:10:00,24:10:00,01,8,,\nnight,,,2,9,,\nnight,24:12:00,24:12:00,3,10,0,1\n"
        "night,24:14:00,24:14:00,4,11,1,0\nnight,24:30:00,24:30:00,5a,12,,\n"
        "closed,24:06:00,24:06:00,01,1,1,0\nclosed,24:07:00,24:07:00,1,2,,\n"
        "link,24:20:00,24:20:00,3,1,,\nlink,24:21:00,24:21:00,1,2,,\n"
        "early,0:08:00,0:08:00,01,1,,\nearly,0:09:00,0:09:00,1,2,,\n",
    }
    for name, text in feed.items():
        (tmp_path / f"{name}.txt").write_text(text)
    monkeypatch.setenv("GTFS", str(tmp_path))
    monkeypatch.setenv("LEAVING", "00:05")
    text = outputs("journeys")[0].replace("2026-03-02 ", "")
    assert "Ford 00:14:00 Terminal (5) 5a 00:30:00 Terminal (5) 5b 00:33:00 Airport 00:40:00" in text
    assert "[Harbour, 'Terminal (5) 5a', 'Terminal (5) 5b', Airport] 00:10:00 00:40:00" in text


def test_leveled_graph():
    text, pictures = outputs("leveled_graph")
    assert "[a, c, b, d] [1, 3, 4]" in text
    true, leveled, found, missed = map(int, re.findall(r" (\d+) (\d+) (\d+) (\d+) ", text)[-1])
    assert true == leveled == found + missed > 2 * found > 0
    assert len(pictures) == 3
