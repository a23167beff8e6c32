"""Runs a page's examples. As a script, it writes their output into the pages and draws the pictures that follow."""

import contextlib
import io
import re
import tempfile
from pathlib import Path
from typing import Any

from matplotlib import pyplot

DOCS = Path(__file__).parents[1]
EXAMPLE = re.compile(
    r"```python\n(?P<code>.*?)```(?:\n\n```text\n(?P<output>.*?)```(?:\n\n!\[[^\]]*\]\((?P<image>[^)]*)\))?)?",
    re.DOTALL,
)


def run_examples(page: str, pictures: Path) -> list[tuple[re.Match[str], str]]:
    """Each example with what it prints. They share their names and a temporary folder, as in one script."""
    pyplot.switch_backend("agg")
    names: dict[str, Any] = {}
    found = []
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for example in EXAMPLE.finditer(page):
            with contextlib.redirect_stdout(io.StringIO()) as printed:
                exec(example["code"], names)
            if example["image"]:
                (number,) = pyplot.get_fignums()
                pyplot.figure(number).savefig(pictures / Path(example["image"]).name, dpi=110)
            pyplot.close("all")
            found.append((example, re.sub(r" +\n", "\n", printed.getvalue())))
    return found


def main() -> None:
    for path in sorted(DOCS.glob("*.md")):
        page = path.read_text(encoding="utf-8")
        for example, printed in reversed(run_examples(page, DOCS / "images")):
            if example["output"] is not None:
                page = page[: example.start("output")] + printed + page[example.end("output") :]
        path.write_text(page, encoding="utf-8")


if __name__ == "__main__":
    main()
