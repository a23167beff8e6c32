"""A Sphinx extension that gives plain Markdown pages a menu, links to the reference, and the reference itself."""

import inspect
import re
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx

from tailcore.plotting.plottable import Plottable, plot_kinds

from . import reference

FOLDER = "api"


def write_reference(app: Sphinx) -> None:
    folder = Path(app.srcdir, FOLDER)
    folder.mkdir(exist_ok=True)
    for stale in folder.glob("*.rst"):
        stale.unlink()
    for name, text in reference.pages().items():
        (folder / f"{name}.rst").write_text(text, encoding="utf-8")


def with_menu(index: str) -> str:
    """Each heading of the index, with its links, is a part of the menu."""
    for section in index.split("\n## ")[1:]:
        title, pages = section.partition("\n")[0], re.findall(r"\]\((\S+)\.md\)", section)
        if title == "Reference":
            pages.insert(0, f"{FOLDER}/index")
        index += "\n".join(["\n```{toctree}", f":caption: {title}", ":hidden:", *pages, "```\n"])
    return index.replace("lists them all", f"[lists them all]({FOLDER}/index.rst)")


def with_links(page: str) -> str:
    """Public names lead to the reference, except in code and in links."""
    names = "|".join(reference.PUBLIC)
    pattern = rf"(?s)```.*?```|\[[^\]\n]*\]\(|`({names})`|`[^`\n]*`"
    return re.sub(pattern, lambda found: f"{{py:obj}}`~tailcore.{found[1]}`" if found[1] else found[0], page)


def prepare_page(app: Sphinx, name: str, source: list[str]) -> None:
    if not name.startswith(f"{FOLDER}/"):
        source[0] = with_menu(source[0]) if name == "index" else with_links(source[0])


def complete_class(app: Sphinx, what: str, name: str, member: Any, options: Any, lines: list[str]) -> None:
    """Adds the fields that a result inherits, and its kinds of plot."""
    if what != "class" or name.endswith("QuantileRegressor"):
        return
    text = reference.SECTION.sub("", "\n".join(lines) + "\n").rstrip()
    if issubclass(member, Plottable):
        draws = {kind: getattr(member, f"_plot_{kind}") for kind in plot_kinds(member)}
        calls = (
            ", ".join([f'"{kind}"', *list(inspect.signature(draw).parameters)[2:]]) for kind, draw in draws.items()
        )
        text += "\n\nPlots, the default first: " + ", ".join(f"``plot({call})``" for call in calls) + "."
    if fields := reference.described(member, "Attributes"):
        text += "\n\nAttributes\n----------\n" + "".join(dict.fromkeys(fields.values()))
    lines[:] = [*text.splitlines(), ""]


def keep_sentence(app: Sphinx, what: str, name: str, member: Any, options: Any, lines: list[str]) -> None:
    """napoleon takes what a property's first line has before a colon for its type."""
    if what == "property" and lines:
        lines[0] = f": {lines[0]}"


def hide_constructor(
    app: Sphinx, what: str, name: str, member: Any, options: Any, signature: Any, result: Any
) -> tuple[str, None] | None:
    return ("", None) if what == "class" and signature and not name.endswith("QuantileRegressor") else None


def setup(app: Sphinx) -> None:
    app.connect("builder-inited", write_reference)
    app.connect("source-read", prepare_page)
    for step in (complete_class, keep_sentence):
        app.connect("autodoc-process-docstring", step, priority=400)  # before napoleon
    app.connect("autodoc-process-signature", hide_constructor)
