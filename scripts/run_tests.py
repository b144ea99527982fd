"""Test the project in the current folder: the export, linters, rules and every notebook.

Each notebook runs in a fresh kernel, and must show what is stored in it. If notebooks or folders
are named, only those run.
"""

import argparse
import difflib
import os
import re
import shutil
import sys
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError
from nbdev.clean import clean_nb

import export
from kernels import forking_launcher
from report import Check, Failure, report, require, run

WIDGET = "application/vnd.jupyter.widget-view+json"  # names a model that dies with its kernel
RULE_SCRIPTS = ["scripts/check_interface.py", "scripts/check_book.py", "scripts/check_notebooks.py"]
INVITED_CHANGES = {  # the book asks its reader to change these cells
    Path("nbs/index.ipynb"): ("speeds=[4, 3, 2, 1]", "speeds=[9, 3, 2.5]"),
    Path("nbs/paper/06_groups.ipynb"): ("speeds = [4, 3, 2, 1]", "speeds = [9, 3, 2.5, 2, 1]"),
    Path("nbs/paper/13_algorithms.ipynb"): ("{f: fastest_first(s) for f in group}", "group"),
}
CELL_TIMEOUT = 1800  # seconds: it ends a hang, and is no test of speed
MIN_NOTEBOOKS_TO_FORK = 4  # fewer do not repay the import of every library


class ThisPython(AsyncKernelManager):
    """Starts kernels in this environment, whatever others the user has registered."""

    launcher = [sys.executable, "-m", "ipykernel_launcher"]

    def __init__(self, **options):
        super().__init__(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]), **options)

    def format_kernel_cmd(self, extra_arguments=None):
        return [*self.launcher, "-f", self.connection_file, *(extra_arguments or [])]


def isolate(folder: str) -> None:
    """Give the kernels default settings, and caches that are not the user's."""
    for name in ("XDG_CACHE_HOME", "IPYTHONDIR", "MPLCONFIGDIR"):
        os.environ[name] = os.path.join(folder, name.lower())
        os.mkdir(os.environ[name])
    for name in ("MPLBACKEND", "COLUMNS", "LINES", "PYTHONDONTWRITEBYTECODE"):
        os.environ.pop(name, None)
    os.environ.setdefault("NUMBA_CACHE_DIR", os.path.join(folder, "numba"))
    os.environ["COFLOW_NB_PROGRESS"] = "0"  # whether a bar appears depends on the clock
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    os.environ["PATH"] = os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]])
    if Path(export.PACKAGE).is_dir():  # test this tree, even in another checkout's environment
        os.environ["PYTHONPATH"] = os.getcwd()
    run(sys.executable, "-c", "import matplotlib.font_manager")  # or a notebook reports the wait


def executed(path: Path, notebook: nbformat.NotebookNode | None = None) -> nbformat.NotebookNode:
    """The notebook after a run in a fresh kernel, without what differs from run to run."""
    notebook = notebook or nbformat.read(path, as_version=4)
    client = NotebookClient(
        notebook,
        kernel_name="python3",
        kernel_manager_class=ThisPython,
        timeout=CELL_TIMEOUT,
        startup_timeout=CELL_TIMEOUT,
        force_raise_errors=True,
        record_timing=False,
        coalesce_streams=True,
        store_widget_state=False,
        resources={"metadata": {"path": str(path.parent)}},
        extra_arguments=["--log-level=ERROR"],
    )
    try:
        client.execute()
    except CellExecutionError as error:
        raise Failure(re.sub(r"\x1b\[[0-9;]*m", "", str(error))) from None
    clean_nb(notebook, allowed_cell_metadata_keys=["jupyter"])  # as nbdev-clean does
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            output.get("data", {}).pop(WIDGET, None)
        local = [line for line in shown(cell) if os.getcwd() + os.sep in line]
        require(not local, "\n".join(["an output names this checkout's folder:", *local]))
    return notebook


def shown(cell: nbformat.NotebookNode) -> list[str]:
    """The lines of a cell's outputs. Of an image only the type counts, since fonts vary."""
    text = ""
    for output in cell.get("outputs", []):
        text += output.get("text", "") + output.get("ename", "")
        for kind, content in sorted(output.get("data", {}).items()):
            if kind != WIDGET:
                text += f"[{kind}]\n" + (f"{content}\n" if kind.startswith("text/") else "")
    return text.splitlines()


def same_outputs(path: Path) -> None:
    stored, fresh = nbformat.read(path, as_version=4), executed(path)
    advice = f"If the fresh run is right, store it: make refresh NB={path}"
    for number, (old, new) in enumerate(zip(stored.cells, fresh.cells, strict=True), 1):
        missing = shown(new) and not shown(old)
        require(not missing, f"cell {number} is stored without its outputs.\n{advice}")
        diff = list(difflib.unified_diff(shown(old), shown(new), "stored", "fresh", lineterm=""))
        require(not diff, "\n".join([f"cell {number} shows something else:", *diff[:40], advice]))


def refresh(path: Path) -> None:
    nbformat.write(executed(path), path)


def runs_when_changed(path: Path) -> None:
    """A reader's change gives a new result, and no failed test."""
    old, new = INVITED_CHANGES[path]
    notebook = nbformat.read(path, as_version=4)
    cell = next((cell for cell in notebook.cells if old in cell.source), None)
    require(cell, f"no cell holds {old}")
    before = [shown(cell) for cell in notebook.cells]
    cell.source = cell.source.replace(old, new)
    after = [shown(cell) for cell in executed(path, notebook).cells]
    require(after != before, f"{new} changes no output")


def export_is_fresh() -> None:
    stale = ", ".join(map(str, export.changes()))
    require(not stale, f"the export is stale: {stale}\nEdit the notebook, then run: make export")


def nothing_to_clean() -> None:
    with TemporaryDirectory() as folder:
        shutil.copytree("nbs", Path(folder, "nbs"))
        shutil.copy("pyproject.toml", folder)
        run(Path(sys.executable).with_name("nbdev-clean"), cwd=folder)
        paths = notebooks_in(Path("nbs"))
        changed = [str(p) for p in paths if p.read_bytes() != Path(folder, p).read_bytes()]
    require(not changed, f"nbdev-clean would change {', '.join(changed)}\nRun it, or: make refresh")


def static_checks() -> dict[str, Check]:
    tool = partial(partial, run, sys.executable, "-m")
    return {
        "export": export_is_fresh,
        "ruff check": tool("ruff", "check"),
        "ruff format": tool("ruff", "format", "--check"),
        "mypy": tool("mypy"),
        "nbdev-clean": nothing_to_clean,
    }


def project_checks() -> dict[str, Check]:
    """The rules of this project, which another project's notebooks need not meet."""
    imports = Path(sys.executable).with_name("lint-imports")
    scripts = [path for path in map(Path, RULE_SCRIPTS) if path.exists()]
    checks = {str(path): partial(run, sys.executable, path) for path in scripts}
    return checks | {"imports": partial(run, imports, "--no-cache")} if scripts else {}


def notebooks_in(place: Path) -> list[Path]:
    if not place.is_dir():
        return [place]
    return sorted(p for p in place.rglob("*.ipynb") if ".ipynb_checkpoints" not in p.parts)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("places", nargs="*", type=Path, metavar="NOTEBOOK", help="or a folder")
    parser.add_argument("--jobs", type=int, default=2, help="how many run at once (default: 2)")
    parser.add_argument(
        "--outputs",
        choices=["compare", "store", "ignore"],
        default="compare",
        help="what to do with the outputs of the fresh run (default: compare)",
    )
    args = parser.parse_args()
    action = {"compare": same_outputs, "store": refresh, "ignore": executed}[args.outputs]
    paths = [path for place in args.places or [Path("nbs")] for path in notebooks_in(place)]
    checks = {} if args.places else static_checks() | project_checks()
    checks |= {str(path): partial(action, path) for path in paths}
    if not args.places:
        changed = [path for path in paths if path in INVITED_CHANGES]
        checks |= {f"{path}, changed": partial(runs_when_changed, path) for path in changed}
    if not paths:
        checks["notebooks"] = partial(require, paths, "no notebook ran")
    with TemporaryDirectory() as folder, ExitStack() as stack:
        isolate(folder)
        if sys.platform == "linux" and len(paths) >= MIN_NOTEBOOKS_TO_FORK:
            launcher = forking_launcher(folder, keeps_images=args.outputs == "store")
            ThisPython.launcher = stack.enter_context(launcher)
        return report(checks, args.jobs)


if __name__ == "__main__":
    sys.exit(main())
