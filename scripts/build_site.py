"""Build the site in _site/ from README.md, nbs/, docs/ and the package's docstrings.

The pages are prepared in build/site/, laid out as in the checkout so that their links hold.
A warning, such as for a link that leads nowhere, fails the build.
"""

import re
import shutil
import sys
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from urllib.parse import unquote

import nbformat
from build_pages import LINK_TARGET, is_folded, only_imports, visible_notebook
from build_reference import write_reference
from myst_parser.mdit_to_docutils.base import default_slugify
from sphinx.cmd.build import build_main

PAGES = Path("build/site")
SITE = Path("_site")
PDFS = Path("build/pdf")  # which scripts/build_pdf.py writes
FIRST_PAGES = ["/docs/faq.md", "/docs/glossary.md"]  # of the manual
# The folders of nbs/ other than the book and the course. Each is folded in the sidebar.
TOOL = {
    "lp": "Large LPs",
    "fast": "Tuned twins",
    "bounds": "Bounds",
    "schedulers": "Schedulers",
    "online": "Online",
    "search": "Search",
    "experiments": "Experiments",
}
INTERNALS = {
    "": "The package",
    "core": "Core",
    "files": "Files",
    "workloads": "Workloads",
    "plots": "Plots",
    "cli": "Commands",
}


def with_site_links(markdown: str) -> str:
    """The README is the front page here, and Jupyter's anchors are spelt as Sphinx spells them."""

    def link(match: re.Match) -> str:
        page = re.sub(r"README\.md$", "index.md", match["page"])
        anchor = "#" + default_slugify(unquote(match["anchor"])) if match["anchor"] else ""
        return f"]({page}{anchor})"

    return re.sub(rf"\]{LINK_TARGET}", link, markdown)


def fold_label(cell: nbformat.NotebookNode) -> str | None:
    """What the site shows in place of the cell's code, if that is folded."""
    if only_imports(cell):
        return "Imports"
    if not is_folded(cell):
        return None
    return "The code of the proof" if re.search(r"Chain\(|typeset\(", cell.source) else "Code"


def with_folds(cells: list[nbformat.NotebookNode]) -> Iterator[nbformat.NotebookNode]:
    """Folded code opens on a click. A run of such cells becomes one, with all their outputs."""
    for is_shown, run in groupby(cells, lambda cell: fold_label(cell) is None):
        run = list(run)
        if is_shown:
            yield from run
            continue
        label = max(map(fold_label, run), key=["Imports", "Code", "The code of the proof"].index)
        prompts = {"code_prompt_show": label, "code_prompt_hide": label}
        yield nbformat.v4.new_code_cell(
            "\n\n\n".join(cell.source for cell in run),
            outputs=[output for cell in run for output in cell.outputs],
            metadata={"tags": ["hide-input"], "mystnb": prompts},
        )


def prepare_notebook(path: Path) -> None:
    notebook = visible_notebook(path)
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = with_site_links(cell.source)
    notebook.cells = list(with_folds(notebook.cells))
    notebook.metadata.language_info = {"name": "python", "pygments_lexer": "ipython3"}
    nbformat.write(notebook, path)


def pages_in(pattern: str) -> list[str]:
    return sorted("/" + path.relative_to(PAGES).as_posix() for path in PAGES.glob(pattern))


def toctree(names: list[str], *options: str) -> str:
    return "\n".join(["\n```{toctree}", *options, "", *names, "```\n"])


def folded(name: str, title: str, names: list[str]) -> str:
    """Write a page that lists others. The sidebar shows them under it, folded."""
    (PAGES / "contents").mkdir(exist_ok=True)
    page = f"# {title}\n{toctree(names, ':maxdepth: 1')}"
    (PAGES / f"contents/{name}.md").write_text(page, encoding="utf-8")
    return f"contents/{name}"


def write_downloads() -> str:
    """Write the page that offers the PDFs, and put a link to the book on the front page."""
    shutil.copytree(PDFS, PAGES / "pdf", ignore=shutil.ignore_patterns("work"))
    rows = ["| Assignment | Exercise sheet | Slides |", "|---|---|---|"]
    for sheet in sorted(PDFS.glob("sheet-*.pdf")):
        name = sheet.stem.removeprefix("sheet-")
        has_slides = (PDFS / f"slides-{name}.pdf").exists()
        slides = f"[PDF](pdf/slides-{name}.pdf)" if has_slides else ""
        rows.append(f"| `{name}` | [PDF](pdf/{sheet.name}) | {slides} |")
    offer = "[Download the book as one PDF](pdf/book.pdf)."
    page = "\n".join(["# Downloads", "", offer, "", *rows, ""])
    (PAGES / "downloads.md").write_text(page, encoding="utf-8")
    front = (
        (PAGES / "index.md").read_text(encoding="utf-8").replace("\n## ", f"\n{offer}\n\n## ", 1)
    )
    (PAGES / "index.md").write_text(front, encoding="utf-8")
    return "/downloads"


def contents(api: list[str], downloads: str) -> str:
    """The sidebar. Sphinx warns of any page that it leaves out."""

    book = [
        "/nbs/index.ipynb",
        *pages_in("nbs/paper/*.ipynb"),
        *pages_in("nbs/*/*_animation.ipynb"),
    ]

    def folders(titles: dict[str, str]) -> Iterator[str]:
        for folder, title in titles.items():
            names = [name for name in pages_in(f"nbs/{folder}/*.ipynb") if name not in book]
            yield folded(folder or "package", title, names)

    sections = {
        "The book": [*book, downloads],
        "The course": [folded("course", "Exercises and marking", pages_in("nbs/course/*.ipynb"))],
        "Manual": [*FIRST_PAGES, *(p for p in pages_in("docs/*.md") if p not in FIRST_PAGES)],
        "API reference": api,
        "The tool": [*folders(TOOL)],
        "Internals": [*folders(INTERNALS)],
    }
    return "".join(
        toctree(names, ":hidden:", f":caption: {caption}") for caption, names in sections.items()
    )


def main() -> int:
    if not (PDFS / "book.pdf").exists():
        sys.exit("The site offers the PDFs, so build them first: python scripts/build_pdf.py")
    for folder in PAGES, SITE:
        shutil.rmtree(folder, ignore_errors=True)
    for folder in "nbs", "docs", "scripts":
        shutil.copytree(folder, PAGES / folder, ignore=shutil.ignore_patterns(".*", "__pycache__"))
    for name in "LICENSE", "CITATION.cff", "Makefile", "settings.ini", "constraints.txt":
        shutil.copy(name, PAGES)  # a link to one of these, or to a script, downloads it
    shutil.copy("README.md", PAGES / "index.md")
    for path in PAGES.rglob("*.ipynb"):
        prepare_notebook(path)
    for path in PAGES.rglob("*.md"):
        path.write_text(with_site_links(path.read_text(encoding="utf-8")), encoding="utf-8")
    downloads = write_downloads()
    with open(PAGES / "index.md", "a", encoding="utf-8") as index:
        index.write(contents(write_reference(PAGES), downloads))
    built = PAGES / ".built"  # MyST-NB leaves its scratch folder beside the output
    status = build_main(
        ["-q", "-W", "-c", "site", "-d", f"{built}/trees", str(PAGES), f"{built}/html"]
    )
    shutil.move(built / "html", SITE)
    print("The site has warnings: see above." if status else f"Open {SITE}/index.html")
    return status


if __name__ == "__main__":
    sys.exit(main())
