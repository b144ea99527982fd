"""The parts of the benchmark that run two things in turns: with and without an option, with and
without numba's cache, or this checkout and an earlier commit.

The targets for an earlier commit are set against a8ac059.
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
FIRST_CALLS = {"paper": INSTANCES[1], "practical": ("sparse", 40, 8, True)}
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


def name_of(case: tuple) -> str:
    return "`{}`, {} coflows on {} ports".format(*case) + ("" if case[3] else ", no releases")


def time_and_proof(figures: Figures) -> str:
    proved = "exact" if figures["lp_exact"] else f"within {lp_gap(figures):.3%}"
    return f"{figures['seconds']:.2f} s, {proved}"


def with_a_gap(table: Table) -> None:
    """With the gap, `paper` must take a fifth of its default time."""
    columns = "Instance", "Flows", "By default", "Mean CCT", f"With a gap of {GAP}", "Mean CCT"
    table.begin("`paper` in `cf.solve`", *columns, "Ratio", "Met")
    for case in INSTANCES:
        call = partial(one_call, ROOT, case)
        full, quick = in_turns(2, call, partial(call, lp_gap=GAP))
        ratio = quick["seconds"] / full["seconds"]
        cells = [x for f in (full, quick) for x in (time_and_proof(f), f"{f['mean_cct']:.3g}")]
        met = ratio <= 1 / 5 and lp_gap(quick) <= GAP
        table.target(met, name_of(case), f"{full['flows']:,}", *cells, f"{ratio:.2f}")


def compiling_seconds(algorithm: str, *roots: Path) -> list[float]:
    """For each package, the first call with an empty numba cache, less that with a full one."""
    call = partial(one_call, case=FIRST_CALLS[algorithm], warm_up=False, algorithm=algorithm)
    calls = (partial(call, root, cold=cold) for root in roots for cold in (True, False))
    seconds = [figures["seconds"] for figures in in_turns(4, *calls)]
    return [cold - warm for cold, warm in zip(seconds[::2], seconds[1::2], strict=True)]


def compiling(table: Table) -> None:
    table.begin("Compiling, in the first run", "Algorithm", "Instance", "Measured")
    for name, case in FIRST_CALLS.items():
        table.row(f"`{name}`", name_of(case), f"{compiling_seconds(name, ROOT)[0]:.1f} s")


def paper_by_size(table: Table, earlier: Path, commit: str) -> None:
    """The default is no slower, and exact where it was."""
    table.begin("`paper` in `cf.solve`", "Instance", commit, "This checkout", "Ratio", "Met")
    for case in INSTANCES:
        old, new = in_turns(2, partial(one_call, earlier, case), partial(one_call, ROOT, case))
        ratio = new["seconds"] / old["seconds"]
        met = ratio <= 1 and new["lp_exact"] >= old["lp_exact"]
        table.target(met, name_of(case), time_and_proof(old), time_and_proof(new), f"{ratio:.2f}")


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
    for name, share in ("paper", 1 / 2), ("practical", 1):
        at_most(share, f"Compiling, in the first run of `{name}`", *compiling_seconds(name, *roots))
    runs = in_turns(3, *(partial(command, root, "one.txt", "practical") for root in roots))
    at_most(0.6, "`practical`", *(figures["seconds"] for figures in runs))

    cases = [(f"Generated, {n:,} ports", f"{n}.txt", SPEEDS) for n in (150, 500, 1500)]
    for name, file, speeds in [*cases, ("16 cores", "one.txt", falling_speeds(16))]:
        earlier, ours = (command(root, file, "paper", speeds) for root in roots)
        for key, better in ("lp_value", -1), ("lp_bound", 1):
            ratio = ours[key] / earlier[key]
            cells = f"{name}: `{key}`", f"{earlier[key]:,.0f}", f"{ours[key]:,.0f}", f"{ratio:.5f}"
            table.target(better * (ratio - 1) >= -0.001, *cells, "at most 0.1% worse")
