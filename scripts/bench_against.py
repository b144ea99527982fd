"""The part of the benchmark that runs this checkout and an earlier commit side by side.

The targets are set against commit a8ac059.
"""

import json
import subprocess
import tarfile
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from measure import SPEEDS, Table, falling_speeds, python, schedule

ROOT = Path(__file__).parents[1]
GAP = 0.01
# A workload, its coflows and its ports, and whether it keeps its releases.
INSTANCES = [
    ("facebook", 20, 10, True),
    ("facebook", 60, 10, True),
    ("facebook", 120, 10, True),
    ("facebook", 300, 10, True),
    ("facebook", 20, 10, False),
    ("facebook", 60, 10, False),
    ("sparse", 150, 8, False),
    ("mixed", 30, 10, False),
]
# Prints the figures of `cf.solve`. A warm-up on a smaller instance loads all that it needs.
ONE_CALL = """
import json, sys, time
import coflow_nb as cf
from coflow_nb.core.compiling import stop_interpreting

(*shape, has_releases), options, warm_up = map(json.loads, sys.argv[1:])
if warm_up:
    stop_interpreting()
    cf.solve(cf.generate("facebook", 19, 10, load=0.7, seed=1), **options)
instance = cf.generate(*shape, load=0.7, seed=1)
instance = instance if has_releases else instance.replace(release=0)
began = time.process_time()
result = cf.solve(instance, **options)
seconds = time.process_time() - began
print(json.dumps(result.to_dict() | {"seconds": seconds}))
"""
Figures = dict[str, Any]


def package_at(commit: str, folder: Path) -> Path:
    """A folder that holds the package as it was at the commit."""
    archive = folder / "earlier.tar"
    subprocess.run(["git", "archive", "-o", archive, commit, "coflow_nb"], cwd=ROOT, check=True)
    with tarfile.open(archive) as files:
        files.extractall(folder / "earlier", filter="data")
    return folder / "earlier"


def in_turns(turns: int, *works: Callable[[], Figures]) -> list[Figures]:
    """The quickest run of each work. They take turns, so that a slow spell falls on all."""
    runs = zip(*([work() for work in works] for _ in range(turns)), strict=True)
    return [min(of_one, key=lambda figures: figures["seconds"]) for of_one in runs]


def one_call(
    root: Path, case: tuple, warm_up: bool = True, cold: bool = False, **options: Any
) -> Figures:
    """`ONE_CALL` under the package in `root`. With `cold`, numba's cache is empty."""
    with tempfile.TemporaryDirectory() as empty:
        variables = {"PYTHONPATH": str(root)} | ({"NUMBA_CACHE_DIR": empty} if cold else {})
        words = map(json.dumps, (case, options, warm_up))
        return python("-P", "-c", ONE_CALL, *words, **variables).figures


def lp_gap(figures: Figures) -> float:
    return figures["lp_value"] / figures["lp_bound"] - 1


def paper_by_size(table: Table, earlier: Path, commit: str) -> None:
    """The default is no slower and exact where it was, and the gap takes a fifth of its time."""

    def cell(figures: Figures) -> str:
        proved = "exact" if figures["lp_exact"] else f"within {lp_gap(figures):.3%}"
        return f"{figures['seconds']:.2f} s, {proved}"

    columns = "Instance", "Flows", commit, "This checkout", "Ratio", f"With a gap of {GAP}", "Ratio"
    table.begin("`paper` in `cf.solve`", *columns, "Mean CCTs", "Met")
    for case in INSTANCES:
        old, new, quick = in_turns(
            2,
            partial(one_call, earlier, case),
            partial(one_call, ROOT, case),
            partial(one_call, ROOT, case, lp_gap=GAP),
        )
        by_default, with_gap = new["seconds"] / old["seconds"], quick["seconds"] / new["seconds"]
        met = by_default <= 1 and new["lp_exact"] >= old["lp_exact"]
        met &= with_gap <= 1 / 5 and lp_gap(quick) <= GAP
        name = "`{}`, {} coflows on {} ports".format(*case) + ("" if case[3] else ", no releases")
        times = cell(old), cell(new), f"{by_default:.2f}", cell(quick), f"{with_gap:.2f}"
        ccts = ", ".join(f"{figures['mean_cct']:.3g}" for figures in (old, new, quick))
        table.target(met, name, f"{new['flows']:,}", *times, ccts)


def side_by_side(table: Table, folder: Path, commit: str) -> None:
    roots = package_at(commit, folder), ROOT

    def command(root: Path, file: str, algorithm: str, speeds: str = SPEEDS) -> Figures:
        cost = schedule(
            folder / file, "--algorithm", algorithm, speeds=speeds, PYTHONPATH=str(root)
        )
        return cost.figures | {"seconds": cost.seconds}

    def at_most(share: float, work: str, earlier: float, ours: float) -> None:
        times = f"{earlier:.2f} s", f"{ours:.2f} s"
        table.target(ours <= share * earlier, work, *times, f"{ours / earlier:.2f}", f"{share:.2f}")

    paper_by_size(table, roots[0], commit)
    table.begin(f"Against {commit}", "Work", commit, "This checkout", "Ratio", "Target", "Met")
    runs = in_turns(9, *(partial(command, root, "one.txt", "sebf") for root in roots))
    at_most(1, "`sebf`", *(figures["seconds"] for figures in runs))
    first_call = partial(one_call, case=INSTANCES[1], warm_up=False)
    calls = (partial(first_call, root, cold=cold) for root in roots for cold in (True, False))
    old_cold, old_warm, cold, warm = (figures["seconds"] for figures in in_turns(4, *calls))
    at_most(1 / 2, "Compiling, in the first run of `paper`", old_cold - old_warm, cold - warm)
    first_call = partial(
        one_call, case=("sparse", 40, 8, True), warm_up=False, algorithm="practical"
    )
    calls = (partial(first_call, root, cold=cold) for root in roots for cold in (True, False))
    old_cold, old_warm, cold, warm = (figures["seconds"] for figures in in_turns(4, *calls))
    at_most(1, "Compiling, in the first run of `practical`", old_cold - old_warm, cold - warm)
    runs = in_turns(3, *(partial(command, root, "one.txt", "practical") for root in roots))
    at_most(0.6, "`practical`", *(figures["seconds"] for figures in runs))

    cases = [(f"Generated, {n:,} ports", f"{n}.txt", SPEEDS) for n in (150, 500, 1500)]
    for name, file, speeds in [*cases, ("16 cores", "one.txt", falling_speeds(16))]:
        earlier, ours = (command(root, file, "paper", speeds) for root in roots)
        for key, better in ("lp_value", -1), ("lp_bound", 1):
            ratio = ours[key] / earlier[key]
            cells = f"{name}: `{key}`", f"{earlier[key]:,.0f}", f"{ours[key]:,.0f}", f"{ratio:.5f}"
            table.target(better * (ratio - 1) >= -0.001, *cells, "at most 0.1% worse")
