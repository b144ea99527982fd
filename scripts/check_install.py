"""Install the wheel, the sdist and the git URL, each into an empty environment, and use them.

The git URL gives the last commit; the other two are built from the working tree. The arguments
name the notebooks to run from a pip user's copy of the book; `.` is all of them.
"""

import os
import sys
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from report import report, require, run

ROOT = Path(__file__).resolve().parents[1]
NOTEBOOKS = ["index.ipynb", "course", "plots/10_explorer.ipynb", "cli/15_notebooks_command.ipynb"]
SELF_CONTAINED = """
import importlib, importlib.util, pathlib, pkgutil, sys, coflow_nb
package = pathlib.Path(coflow_nb.__file__).parent
assert package.is_relative_to(sys.prefix), f"imported from {package}"
assert (package / "py.typed").exists(), "no py.typed"
for name in "nbdev", "fastcore", "IPython", "ipywidgets", "dask":
    assert not importlib.util.find_spec(name), f"{name} was installed"
for module in pkgutil.walk_packages(coflow_nb.__path__, "coflow_nb."):
    importlib.import_module(module.name)
"""
CANNOT_WRITE = """
import os, sys, coflow_nb
for folder in coflow_nb.__path__[0], os.environ["HOME"]:
    try:
        open(os.path.join(folder, "probe"), "x")
    except PermissionError:
        continue
    sys.exit(f"{folder} can be written, so the test would show nothing")
"""
TOUR_CELLS = 3  # the next one searches on 40 coflows, which takes plain Python minutes
WITHOUT_NUMBA = """
import json, os, sys, warnings, coflow_nb as cf
os.environ["MPLBACKEND"] = "agg"
cells = json.load(open(os.path.join("book", sys.argv[1]), encoding="utf-8"))["cells"]
sources = ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"]
with warnings.catch_warnings(record=True, action="always") as caught:
    names = {"__name__": "__main__"}
    for source in sources[: int(sys.argv[2])]:
        exec(source, names)
    table = cf.sweep({"workload": "dense", "coflows": 4, "algorithm": "sebf"}, workers=1)
assert (table["status"] == "ok").all() and "numba" not in table.to_csv()
print(sum("numba" in str(warning.message) for warning in caught))
"""


class User:
    """An environment and a home folder of their own, and a folder to work in."""

    def __init__(self, folder: Path):
        self.venv, self.home, self.work = folder / "venv", folder / "home", folder / "work"
        self.python, self.command = self.venv / "bin/python", self.venv / "bin/coflow-nb"

    def pip_install(self, requirement: str) -> None:
        pip = [self.python, "-I", "-m", "pip", "install", "--constraint", ROOT / "constraints.txt"]
        run(*pip, requirement, cwd=self.work)

    def run(self, *command: object) -> str:
        dropped = ("PYTHON", "NUMBA_", "XDG_", "MPL")
        env = {name: value for name, value in os.environ.items() if not name.startswith(dropped)}
        return run(*command, cwd=self.work, env=env | {"HOME": str(self.home)})

    def install(self, source: str) -> None:
        self.home.mkdir(parents=True)
        self.work.mkdir()
        run(sys.executable, "-m", "venv", self.venv)
        self.pip_install(source)

    def demo(self, *prefix: str) -> None:
        output = self.run(*prefix, self.command, "demo")
        require("passes the checker" in output, output)
        chart = self.work / "coflow-demo.png"
        require(chart.read_bytes().startswith(b"\x89PNG"), "the chart is no PNG")
        chart.unlink()

    def read_only_demo(self) -> None:
        """With the home folder read-only too, numba has nowhere to keep its cache."""
        # Root obeys the mode bits only once it has given up its right to override them.
        prefix = ["setpriv", "--bounding-set=-dac_override"] if os.geteuid() == 0 else []
        run("chmod", "-R", "a-w", self.venv, self.home)
        try:
            self.run(*prefix, self.python, "-c", CANNOT_WRITE)
            self.demo(*prefix)
        finally:
            run("chmod", "-R", "u+w", self.venv, self.home)

    def package(self) -> None:
        self.run(self.python, "-c", SELF_CONTAINED)
        version = self.run(self.command, "--version")
        require(version == self.run(self.python, "-m", "coflow_nb", "--version"), version)
        self.run(self.command, "notebooks", "book")
        require((self.work / "book/index.ipynb").exists(), "the copy of the book has no index")

    def notebooks(self, wheel: str, names: list[str]) -> None:
        self.pip_install(f"{wheel}[notebooks]")
        self.run(self.python, ROOT / "scripts/run_tests.py", *(Path("book", n) for n in names))

    def without_numba(self) -> None:
        """After `notebooks`: the tour's first cells, a chapter and a sweep, as plain Python."""
        self.run(self.python, "-m", "pip", "uninstall", "--yes", "numba")
        for arguments in ("index.ipynb", TOUR_CELLS), ("paper/09_transmission.ipynb", 1000):
            warned = self.run(self.python, "-c", WITHOUT_NUMBA, *arguments).splitlines()[-1]
            require(warned == "1", f"{arguments[0]} and a sweep give {warned} warnings of numba")


def windows_clone(folder: Path) -> None:
    """Git would give the scripts Windows line ends, but for `.gitattributes`."""
    run("git", "clone", "--quiet", "--config", "core.autocrlf=true", ROOT, folder)
    for script in ".ci/run", ".binder/postBuild", "Makefile", "coflow_nb/solving.py":
        require(b"\r" not in (folder / script).read_bytes(), f"{script} has Windows line ends")


def main() -> int:
    with TemporaryDirectory() as name:
        folder = Path(name)
        run(sys.executable, "-m", "build", "--outdir", folder, ROOT, cwd=folder)
        sources = {
            "wheel": str(next(folder.glob("*.whl"))),
            "sdist": str(next(folder.glob("*.tar.gz"))),
            "git URL": f"git+{ROOT.as_uri()}",
        }
        checks = {}
        for kind, source in sources.items():
            user = User(folder / kind.split()[0])
            checks[f"{kind}: install"] = partial(user.install, source)
            checks[f"{kind}: demo, read-only"] = user.read_only_demo
            checks[f"{kind}: demo"] = user.demo
            checks[f"{kind}: modules, version and book"] = user.package
        names = sys.argv[1:] or NOTEBOOKS
        checks["wheel: notebooks"] = partial(
            User(folder / "wheel").notebooks, sources["wheel"], names
        )
        checks["wheel: without numba"] = User(folder / "wheel").without_numba
        checks["a clone with Windows line ends"] = partial(windows_clone, folder / "clone")
        return report(checks)


if __name__ == "__main__":
    sys.exit(main())
