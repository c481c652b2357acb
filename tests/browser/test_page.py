"""`make test-browser`: uses the page of `pathwise.explore` in Chromium. No test's page may make a request or log an error."""

import random

import pytest
from pathwise import explore
from support import rows, table

from scripts.chromium import chromium

LEDGER = [
    ("Ada", "Ben", 9, 100),
    ("Ben", "Dee", 8, 40),
    ("Ben", "Cy", 10, 60),
    ("Ben", "Cy", 13, 5),
    ("Cy", "Eve", 12, 50),
    ("Eve", "Fay", 12, 20),
]
COLUMNS = "src TEXT, dst TEXT, ts INT, amount INT"


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture
def show(browser, tmp_path):
    """Opens some HTML from a file, with the network cut."""
    context = browser.new_context(offline=True, viewport={"width": 1300, "height": 800})
    files, requests, errors = [], [], []
    context.on("request", lambda request: requests.append(request.url))

    def opened(text):
        file = tmp_path / f"{len(files)}.html"
        file.write_text(text, encoding="utf-8")
        files.append(file.as_uri())
        tab = context.new_page()
        tab.on("pageerror", lambda error: errors.append(error.stack))
        tab.on("console", lambda message: message.type == "error" and errors.append(message.text))
        tab.goto(files[-1])
        return tab

    yield opened
    context.close()
    assert (requests, errors) == (files, [])


@pytest.fixture(params=["boxes", "dots"])
def tab(request, con, show, monkeypatch):
    if request.param == "dots":
        monkeypatch.setattr("pathwise.exploring.places.LARGEST_WITH_BOXES", (0, 0))
    table(con, "e", COLUMNS, LEDGER)
    opened = show(explore(con.table("e")).html)
    assert opened.evaluate("content.hasBoxes") == (request.param == "boxes")
    return opened


def settle(tab):
    tab.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")


def place(tab, *keys):
    """Where on the screen a node is, or the middle between two."""
    settle(tab)
    script = """(key) => view.network.canvasToDOM(view.network.getPosition(content.nodes.findIndex((node) => node.key === key)))"""
    points, corner = [tab.evaluate(script, key) for key in keys], tab.locator("#graph").bounding_box()
    return [corner[axis] + sum(point[axis] for point in points) / len(points) for axis in "xy"]


def find(tab, text):
    """Key by key, since `fill` would pass a box that takes no typing."""
    tab.fill("#find", "")
    tab.locator("#find").press_sequentially(text)
    tab.press("#find", "Enter")


def slide(tab, slider, time):
    tab.fill(f"#{slider}", str(tab.evaluate("content.times").index(str(time))))
    settle(tab)


def cells(tab, section):
    return tab.evaluate(
        f"[...document.querySelectorAll('#{section} tbody tr')].map((row) => [...row.cells].map((cell) => cell.textContent))"
    )


def lit_pixels(tab):
    """How many pixels of the graph are orange."""
    settle(tab)
    return tab.evaluate("""() => {
        const canvas = document.querySelector('#graph canvas');
        const { data } = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
        return data.filter((red, at) => at % 4 === 0 && data[at + 3] > 100 && red - data[at + 2] > 100).length }""")


def test_a_click_on_a_node_shows_its_rows_and_lights_what_is_downstream(tab):
    assert lit_pixels(tab) == 0
    tab.mouse.click(*place(tab, "Ada"))
    assert (tab.inner_text("h2"), cells(tab, "rows-out")) == ("Ada", [["Ben", "9", "100"]])
    assert cells(tab, "reached") == [["Ben", "9"], ["Cy", "10"], ["Eve", "12"]]
    strictly = lit_pixels(tab)
    tab.check("#ties")
    assert cells(tab, "reached")[-1] == ["Fay", "12"]
    assert lit_pixels(tab) > strictly > 0
    tab.keyboard.press("Escape")
    assert lit_pixels(tab) == 0


def test_a_click_on_an_edge_and_then_on_one_row(tab):
    tab.mouse.click(*place(tab, "Ben", "Cy"))
    assert (tab.inner_text("h2"), tab.inner_text("#chosen-rows summary")) == ("Ben → Cy", "2 rows; amount 65 in all")
    assert cells(tab, "reached") == [["Cy", "10"], ["Eve", "12"]]
    tab.click("#chosen-rows tbody tr:last-child")
    assert cells(tab, "reached") == [["Cy", "13"]]


def test_pan_zoom_and_fit(tab):
    before, corner = place(tab, "Ada"), tab.locator("#graph").bounding_box()
    tab.mouse.move(corner["x"] + 20, corner["y"] + 20)
    tab.mouse.down()
    tab.mouse.move(corner["x"] + 220, corner["y"] + 120, steps=20)
    tab.mouse.up()
    assert place(tab, "Ada") == pytest.approx([before[0] + 200, before[1] + 100], abs=25)
    scale = tab.evaluate("view.network.getScale()")
    tab.mouse.wheel(0, -300)
    tab.wait_for_function(f"() => view.network.getScale() > {scale}")
    tab.click("#fit")
    assert place(tab, "Ada") == pytest.approx(before, abs=25)


def test_the_sliders_narrow_the_rows(tab):
    find(tab, "ben")
    assert len(cells(tab, "rows-out")) == 3
    slide(tab, "from", 9)
    slide(tab, "until", 10)
    assert (cells(tab, "rows-out"), cells(tab, "reached")) == ([["Cy", "10", "60"]], [["Cy", "10"]])
    assert tab.inner_text("#status").startswith("2 of 6 rows, 3 nodes.")
    slide(tab, "until", 8)
    assert (tab.inner_text("#from-text"), cells(tab, "reached")) == ("8", [["Dee", "8"]])


@pytest.mark.parametrize("seed", range(6))
def test_what_lights_up_is_what_reach_gives(con, show, seed):
    rng, has_arrivals, is_timed = random.Random(seed), seed in (2, 3), seed != 5
    edges = [
        (f"n{rng.randrange(9)}", f"n{rng.randrange(9)}", rng.randrange(5), rng.randrange(2) * has_arrivals)
        for _ in range(22)
    ]
    table(con, "e", "src TEXT, dst TEXT, ts INT, takes INT", edges)
    con.execute("CREATE VIEW forth AS SELECT src, dst, ts, ts + takes AS arrival FROM e")
    con.execute("CREATE VIEW back AS SELECT dst AS src, src AS dst, -arrival AS ts, -forth.ts AS arrival FROM forth")
    tab = show(explore(con.table("forth"), value=None if is_timed else False).html)
    for ordering in ("<", "<=") if is_timed else ("",):
        if is_timed:
            tab.set_checked("#ties", ordering == "<=")
        for direction, relation in (("downstream", "forth"), ("upstream", "back")):
            tab.select_option("#direction", direction)
            order = f", 'ts', arrival := 'arrival', ordering := '{ordering}'" * is_timed
            reached = rows(con, f"FROM pgq.reach('{relation}', 'src', 'dst'{order})")
            assert reached
            for node in {end for edge in edges for end in edge[:2]}:
                find(tab, node)
                expected = [[far, *[str(abs(time or 0))] * is_timed] for near, far, time in reached if near == node]
                assert sorted(cells(tab, "reached")) == sorted(expected), (ordering, direction, node)


def test_one_source_of_a_taint(con, show):
    table(con, "e", COLUMNS, LEDGER)
    tab = show(
        explore(
            con.sql("FROM pgq.taint_edges('e', 'src', 'dst', 'ts', amount := 'amount', source := ['Ada', 'Cy'])")
        ).html
    )
    find(tab, "Eve")
    assert sorted(row[0] for row in cells(tab, "rows-in")) == ["Ada", "Cy"]
    assert tab.inner_text("#rows-in summary") == "In: 2 rows"
    tab.select_option("#trace", label="Cy")
    assert tab.inner_text("#rows-in summary") == "In: 1 row; tainted 50 in all"
    assert [row[0] for row in cells(tab, "rows-in")] == ["Cy"]


def test_currencies_are_not_added_up(con, show):
    values = "('a', 'b', 1.004, 'BTC'), ('a', 'b', 10000, 'JPY'), ('a', 'b', 2, 'BTC')"
    tab = show(explore(con.sql(f"FROM (VALUES {values}) t(src, dst, amount, currency)")).html)
    find(tab, "a")
    assert tab.inner_text("#rows-out summary") == "Out: 3 rows; amount 10,000 JPY + 3.004 BTC in all"


def test_the_keyboard_moves_a_slider(tab):
    tab.locator("#until").press("ArrowLeft")
    settle(tab)
    assert tab.inner_text("#until-text") == "12"


def test_five_thousand_edges_of_more(con, show):
    con.execute("CREATE TABLE e AS SELECT hash(i) % 2000 AS src, hash(-i) % 2000 AS dst, i AS ts FROM range(6000) r(i)")
    tab = show(explore(con.table("e"), limit=5000).html)
    assert tab.inner_text("#notices").startswith("Only the earliest 5,000 of 6,000 rows are shown")
    reached = (
        "WITH part AS (FROM e WHERE ts < 5000) FROM pgq.reach_counts('part', 'src', 'dst', 'ts') ORDER BY targets DESC"
    )
    node, count = rows(con, reached)[0]
    find(tab, str(node))
    assert tab.inner_text("#reached summary") == f"Downstream in time order: {count} nodes"
    assert len(cells(tab, "reached")) == 100 < count
    tab.locator("#reached tbody tr").last.scroll_into_view_if_needed()
    tab.wait_for_function("() => document.querySelectorAll('#reached tbody tr').length > 100")
    assert lit_pixels(tab) > 0


def test_labels_stay_text(con, show):
    odd = '</script><img src=missing.png onerror="window.ran = 1"><b>&amp;'
    result = con.sql(f"SELECT $odd AS src, 'b' AS dst, $odd AS \"{odd.replace(chr(34), '')}\"", params={"odd": odd})
    tab = show(explore(result, title=odd, labels={"b": odd + "b"}).html)
    tab.fill("#find", "<img")
    assert tab.locator("#found li").all_inner_texts() == [odd, odd + "b"]
    tab.click("#found li")
    assert (tab.inner_text("h1"), tab.inner_text("h2"), cells(tab, "rows-out")) == (
        odd,
        odd,
        [[odd + "b", odd]],
    )
    assert (tab.evaluate("window.ran"), tab.locator("img, b").count()) == (None, 0)


def test_in_a_notebook(con, show):
    table(con, "e", COLUMNS, LEDGER)
    frame = show(explore(con.table("e"))._repr_html_()).frames[1]
    find(frame, "Cy")
    assert cells(frame, "reached") == [["Eve", "12"]]
    assert lit_pixels(frame) > 0


def test_no_rows(con, show):
    assert "nothing to show" in show(explore(con.sql("SELECT 1 AS src, 2 AS dst LIMIT 0")).html).inner_text("#notices")
