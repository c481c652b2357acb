"""`make demo`: the README's example. Prints where the victim's money went, and draws it into the folder that is named."""

import sys
from pathlib import Path

import pathwise

QUERY = """FROM pgq.taint_edges('examples/transfers.csv', 'sender', 'receiver', 'ts',
                                         amount := 'amount', source := 'Victim')"""


def main(folder: Path) -> None:
    traced = pathwise.connect().sql(QUERY)
    print(f"Where did the victim's money go, and how much of each transfer was it?\n\n{' '.join(QUERY.split())}\n")
    traced.select("src, dst, value, amount, tainted").order("value").show()
    folder.mkdir(parents=True, exist_ok=True)
    pathwise.draw(traced, folder / "money.png")
    pathwise.explore(traced, folder / "money.html")
    print(f"The picture is {folder / 'money.png'}. To explore it, open {folder / 'money.html'} in a browser.")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
