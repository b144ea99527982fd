"""Read a notebook as its readers see it. The site and the PDFs both start from here."""

from __future__ import annotations

import ast
import re
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import nbformat

DIRECTIVE = re.compile(r"^# ?(?:\||ruff:).*\n?", re.MULTILINE)
HIDDEN = re.compile(r"^# ?\| *hide *$", re.MULTILINE)
# The target of a Markdown link to a file or an anchor. An anchor may hold brackets.
LINK_TARGET = r"\((?P<page>[\w./-]*)(?:#(?P<anchor>(?:[^\s()]|\(\S*?\))+))?\)"


def visible_notebook(path: Path) -> nbformat.NotebookNode:
    """The notebook without hidden cells, directives and widgets, which need a kernel."""
    import nbformat  # which takes seconds, and `is_folded` does without it

    notebook = nbformat.read(path, as_version=4)
    cells = [cell for cell in notebook.cells if not HIDDEN.search(cell.source)]
    for cell in cells:
        if cell.cell_type == "code":
            cell.source = DIRECTIVE.sub("", cell.source).strip()
            for output in cell.outputs:
                output.get("data", {}).pop("application/vnd.jupyter.widget-view+json", None)
    notebook.cells = [cell for cell in cells if cell.source]
    return notebook


def is_folded(cell: dict) -> bool:
    """Whether JupyterLab shows the cell's outputs without its code."""
    return bool(cell["metadata"].get("jupyter", {}).get("source_hidden"))


def only_imports(cell: nbformat.NotebookNode) -> bool:
    if cell.cell_type != "code" or not cell.source.startswith(("import ", "from ")):
        return False
    nodes = ast.walk(ast.parse(re.sub(r"(?m)^%.*", "magic()", cell.source)))
    kinds = ast.Import | ast.ImportFrom | ast.If
    return all(isinstance(node, kinds) for node in nodes if isinstance(node, ast.stmt))
