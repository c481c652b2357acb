"""Exploring a result.

The rows are the largest transfers that carry one account's tainted money, in a bank with hubs. The page is open in headless
Chromium at 1400 by 800 pixels, with no graphics card. The last four columns time one step of each gesture, made by a script
with the whole graph in sight, until the browser has shown it. The screen allows a step about every 17 ms. The slider moves
with a node chosen, so that what lies downstream is worked out again at each step.
"""

import tempfile
from pathlib import Path
from typing import Any

import pathwise

from scripts.chromium import chromium

from .harness import connect
from .report import Report
from .timing import Timing, time_calls

SOURCE = 300
TRACED = f"FROM pgq.taint_edges('bank', 'src', 'dst', 'ts', amount := 'amount', source := {SOURCE})"
# Each is one step of a gesture, on the whole graph in sight.
STEPS = {
    "Pan": "view.network.moveTo({ offset: { x: step % 2 ? 9 : -9, y: 0 } })",
    "Zoom": "view.network.moveTo({ scale: view.network.getScale() * (step % 2 ? 1.1 : 1 / 1.1) })",
    "Click": "choose(step % 2 ? null : { node: 0 })",
    "Slider": "byId('until').value = byId('until').max - step; byId('until').dispatchEvent(new Event('input'))",
}
FRAMES = """async () => {
    const seconds = [];
    for (let step = 0; step < 21; step++) {
        const start = performance.now();
        STEP;
        await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
        seconds.push((performance.now() - start) / 1000);
    }
    return seconds;
}"""


def measure(report: Report, browser: Any, traced: Any, rows: int, file: Path) -> None:
    [writing] = time_calls([lambda: pathwise.explore(traced, file, limit=rows)])
    tab = browser.new_page(viewport={"width": 1400, "height": 800})
    tab.goto(file.as_uri())
    frames = [Timing(tab.evaluate(FRAMES.replace("STEP", step))) for step in STEPS.values()]
    if not tab.locator("#reached tbody tr").count():
        raise SystemExit("Nothing lit up, so the frames show nothing")
    sizes = [f"{rows:,}", f"{tab.evaluate('content.nodes.length'):,}", f"{file.stat().st_size / 1e6:.1f} MB"]
    report.row(["Rows", "Nodes", "File", "Writing it", *STEPS], *sizes, *map(str, [writing, *frames]))
    tab.close()


def run(report: Report) -> None:
    with connect() as con, chromium() as browser, tempfile.TemporaryDirectory() as folder:
        con.execute(f"CREATE TABLE bank AS FROM random_bank(10000, 100000); CREATE TABLE traced AS {TRACED}")
        for rows in (200, 5000, 10_000):
            measure(report, browser, con.table("traced"), rows, Path(folder, "page.html"))
