"""Write the site's API reference: the names on `cf`, then the book's steps, then the rest."""

import ast
import pkgutil
import re
import shutil
import sys
from importlib import import_module
from pathlib import Path
from types import ModuleType

# The names on `cf`, by what a user wants to do. The build fails if one is missing here.
TOPICS = {
    "Instances": "Instance read write Units running_example",
    "Scheduling": "solve ALGORITHMS Result Schedule Plan online_order online_rates",
    "Judging a schedule": "check violations lower_bound bottlenecks utilisation audit",
    "Keeping results": "save load write_schedule read_schedule",
    "Workloads": "generate make_speeds with_deadlines with_estimated_sizes resample back_to_back "
    "random_instance",
    "Experiments": "compare Comparison sweep sweep_means sweep_latex replay",
    "Plots": "plot_gantt plot_coflows plot_utilisation plot_unfinished_weight plot_sweep animate "
    "explorer",
    "Errors and warnings": "CoflowError InputError ScheduleError SolverError DataWarning",
}
BOOK = """The functions that the chapters print, in the order of the book. A plain step takes lists
and dicts, and a function that takes a board is an adapter or a proof.
:doc:`/nbs/paper/F_own_steps` says which steps you can replace.

"""
REST = """These names are public too, and keep working. Most users need none of them.

"""


def import_for_autodoc(pages: Path) -> ModuleType:
    """A copy of the package that shows types as they are written, and its fields' comments."""
    copy = pages / ".package/coflow_nb"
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


def notebook_of(module: ModuleType) -> str:
    """The module's notebook, which nbdev names at its top."""
    text = Path(module.__file__).read_text(encoding="utf-8")
    return re.search(r"File to edit: \S*?(nbs/\S+)\.ipynb", text)[1]


def cf_page(cf: ModuleType) -> str:
    listed = " ".join(TOPICS.values()).split()
    if differing := set(listed) ^ set(cf.__all__):
        sys.exit(f"TOPICS and the names on cf differ in: {', '.join(sorted(differing))}")
    page = heading("The names on ``cf``", "=") + "After ``import coflow_nb as cf``:\n\n"
    for topic, names in TOPICS.items():
        page += heading(topic, "-")
        for name in names.split():
            item = getattr(cf, name)
            if not callable(item):
                values = ", ".join(f"``{value}``" for value in item)
                page += f".. py:data:: {name}\n   :module: coflow_nb\n\n   {values}\n\n"
                continue
            kind = "class" if isinstance(item, type) else "function"
            page += f".. auto{kind}:: coflow_nb.{name}\n\n"
            page += f"   Explained in :doc:`/{notebook_of(import_module(item.__module__))}`.\n\n"
    return page


def sections(modules: list[ModuleType]) -> str:
    return "".join(
        heading(module.__name__.removeprefix("coflow_nb."), "-")
        + f"Explained in :doc:`/{notebook_of(module)}`.\n\n.. automodule:: {module.__name__}\n\n"
        for module in modules
    )


def write_reference(pages: Path) -> list[str]:
    """Write the three pages under `pages`, and return their names."""
    cf = import_for_autodoc(pages)
    found = pkgutil.walk_packages(cf.__path__, "coflow_nb.")
    modules = [import_module(module.name) for module in found if not module.ispkg]
    list_names_where_defined(modules)
    for module in modules:
        on_cf = {n for n in offered(module) if getattr(cf, n, None) is getattr(module, n)}
        module.__all__ = [name for name in offered(module) if name not in on_cf]
    modules = sorted(filter(offered, modules), key=notebook_of)
    book = [module for module in modules if module.__name__.startswith("coflow_nb.paper.")]
    rest = [module for module in modules if module not in book]
    texts = {
        "cf": cf_page(cf),
        "book": heading("The book's steps", "=") + BOOK + sections(book),
        "rest": heading("Other public names", "=") + REST + sections(rest),
    }
    (pages / "api").mkdir()
    for name, text in texts.items():
        (pages / f"api/{name}.rst").write_text(text, encoding="utf-8")
    return [f"/api/{name}" for name in texts]
