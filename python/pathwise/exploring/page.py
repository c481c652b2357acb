"""Puts the graph library, our scripts and the content into one file."""

import html
import importlib.util
import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

WEB = Path(__file__).with_name("web")
SCRIPTS = ["spelling.js", "walks.js", "view.js", "boxes.js", "dots.js", "panel.js", "controls.js"]
LIBRARY = "lib/vis-9.1.2/vis-network.min.js"


@dataclass(frozen=True)
class Page:
    """`html` is the whole page."""

    html: str

    def __repr__(self) -> str:
        return f"<a pathwise page of {len(self.html) / 1e6:.1f} MB, for a notebook or a browser>"

    def _repr_html_(self) -> str:
        """The frame keeps the page's scripts and styles apart from the notebook's."""
        style = "width: 100%; height: 640px; border: 1px solid #ccd4da"
        return f'<iframe sandbox="allow-scripts" style="{style}" srcdoc="{html.escape(self.html)}"></iframe>'


def library() -> str:
    """Found without importing pyvis, which would import IPython."""
    package = importlib.util.find_spec("pyvis")
    if package is None or package.origin is None or not (file := Path(package.origin).parent / LIBRARY).exists():
        raise ImportError("pathwise.explore needs the vis-network that pyvis 0.3 ships: pip install 'pyvis~=0.3.2'")
    return re.sub(r"//# sourceMappingURL=\S*", "", file.read_text(encoding="utf-8"))


def page_of(content: dict[str, Any]) -> Page:
    parts = {
        "style": (WEB / "page.css").read_text(encoding="utf-8"),
        "library": library(),
        "scripts": "\n".join((WEB / name).read_text(encoding="utf-8") for name in SCRIPTS),
        # With no `<` in it, no text of the user's can end its element.
        "content": json.dumps(content, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c"),
    }
    template = (WEB / "page.html").read_text(encoding="utf-8")
    return Page(re.sub(r"\{\{(\w+)\}\}", lambda found: parts[found[1]], template))
