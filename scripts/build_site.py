"""Build the site in _site/ from README.md, nbs/, docs/ and the package's docstrings.

The pages are prepared in build/site/, laid out as in the checkout so that their links hold.
A warning, such as for a link that leads nowhere, fails the build.
"""

import ast
import pkgutil
import re
import shutil
import sys
from collections.abc import Iterator
from importlib import import_module
from itertools import groupby
from pathlib import Path
from types import ModuleType
from urllib.parse import unquote

import nbformat
from build_pages import LINK_TARGET, is_folded, only_imports, visible_notebook
from myst_parser.mdit_to_docutils.base import default_slugify
from sphinx.cmd.build import build_main

PAGES = Path("build/site")
SITE = Path("_site")
PDFS = Path("build/pdf")  # which scripts/build_pdf.py writes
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


def import_for_autodoc() -> ModuleType:
    """A copy of the package that shows types as they are written, and its fields' comments."""
    copy = PAGES / ".package/coflow_nb"
    shutil.copytree("coflow_nb", copy, ignore=shutil.ignore_patterns("__pycache__"))
    for path in copy.rglob("[!_]*.py"):
        text = re.sub(r"(?m)^(    \w+: .*  #) ", r"\1: ", path.read_text(encoding="utf-8"))
        future = "from __future__ import annotations\n"
        if future not in text:
            text = re.sub(r"(?m)^__all__", f"{future}__all__", text, count=1)
        path.write_text(text, encoding="utf-8")
    sys.path.insert(0, str(copy.parent.resolve()))
    return import_module("coflow_nb")


def heading(title: str, line: str) -> str:
    return f"{title}\n{line * len(title)}\n\n"


def list_names_where_defined(modules: list[ModuleType]) -> None:
    """A module also offers the names that have moved out of it. Give each to its own module."""
    public = {(name, id(getattr(module, name))) for module in modules for name in offered(module)}
    for module in modules:
        defined = []
        for node in ast.parse(Path(module.__file__).read_text(encoding="utf-8")).body:
            if isinstance(node, ast.FunctionDef | ast.ClassDef):
                defined.append(node.name)
            elif isinstance(node, ast.Assign | ast.AnnAssign):
                names = (part for part in ast.walk(node) if isinstance(part, ast.Name))
                defined += [name.id for name in names if isinstance(name.ctx, ast.Store)]
        module.__all__ = [name for name in defined if (name, id(vars(module).get(name))) in public]


def offered(module: ModuleType) -> list[str]:
    return getattr(module, "__all__", [])


def write_api_reference() -> list[str]:
    """A page for the names on `cf`, and one for each sub-package's public modules."""
    coflow_nb = import_for_autodoc()
    pages = {"cf": heading("The names on ``cf``", "=") + "After ``import coflow_nb as cf``:\n\n"}
    for name in coflow_nb.__all__:
        item = getattr(coflow_nb, name)
        if home := getattr(item, "__module__", None):
            summary = (item.__doc__ or "").strip().partition("\n")[0]
            pages["cf"] += f":py:obj:`cf.{name} <{home}.{item.__name__}>`\n   {summary}\n\n"
        else:
            pages["cf"] += f"``cf.{name}``\n   ``{item!r}``\n\n"
    found = pkgutil.walk_packages(coflow_nb.__path__, "coflow_nb.")
    modules = [import_module(module.name) for module in found if not module.ispkg]
    list_names_where_defined(modules)
    for module in modules:
        if offered(module):
            path = module.__name__.removeprefix("coflow_nb.")
            part = path.partition(".")[0]
            pages.setdefault(part, heading(f"coflow_nb.{part}", "="))
            pages[part] += heading(path, "-") if "." in path else ""
            pages[part] += f"{source_of(module)}\n\n.. automodule:: {module.__name__}\n\n"
    (PAGES / "api").mkdir()
    for name, text in pages.items():
        (PAGES / f"api/{name}.rst").write_text(text, encoding="utf-8")
    return [f"/api/{name}" for name in pages]


def source_of(module: ModuleType) -> str:
    """A sentence that links to the notebook, which nbdev names at the top of the module."""
    text = Path(module.__file__).read_text(encoding="utf-8")
    return "Explained in :doc:`/{}`.".format(
        re.search(r"File to edit: \S*?(nbs/\S+)\.ipynb", text)[1]
    )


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
        "Manual": pages_in("docs/**/*.md"),
        "The tool": [*folders(TOOL)],
        "Internals": [*folders(INTERNALS), folded("api", "API reference", api)],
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
        index.write(contents(write_api_reference(), downloads))
    built = PAGES / ".built"  # MyST-NB leaves its scratch folder beside the output
    status = build_main(
        ["-q", "-W", "-c", "site", "-d", f"{built}/trees", str(PAGES), f"{built}/html"]
    )
    shutil.move(built / "html", SITE)
    print("The site has warnings: see above." if status else f"Open {SITE}/index.html")
    return status


if __name__ == "__main__":
    sys.exit(main())
