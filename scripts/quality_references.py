"""The tables of quality.py that compare with other people's results, read from a folder."""

import csv
import json
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from statistics import mean

import numpy as np
from measure import Table

import coflow_nb as cf
from coflow_nb.core.compiling import running_seconds
from coflow_nb.core.schedule import MODES, OBJECTIVES

ROUNDING = 1e-9


def rows_of(path: Path) -> list[dict[str, str]]:
    """The rows of a CSV file. If its folder is missing, say so and return none."""
    if not path.parent.is_dir():
        print(f"\n{path.parent} is missing, so its table is left out.")
        return []
    return list(csv.DictReader(path.read_text().splitlines()))


def as_open_shop(loads: np.ndarray, **columns: object) -> cf.Instance:
    """Row j and column i become the flow i → i of coflow j."""
    return cf.Instance.from_matrices([np.diag(row) for row in loads], speeds=[1]).replace(**columns)


def references(table: Table, folder: Path) -> None:
    table.begin("Against other programs", "What", "Measured", "Target", "Met")
    errors = []
    for name, expected in json.loads((folder / "lp" / "expected.json").read_text()).items():
        instance = cf.read(folder / "lp" / name, expected["speeds"])
        for mode, objective in product(MODES, OBJECTIVES):
            value = cf.solve(instance, "paper", mode, objective).lp_value
            errors.append(abs(value / expected[f"{mode}_{objective}"] - 1))
    what = f"{len(errors)} LP optima, largest relative error"
    table.target(max(errors) <= 1e-6, what, f"{max(errors):.0e}", "1e-6")
    for case in sorted((folder / "sincronia").glob("case*.txt")):
        ours = cf.solve(instance := cf.read(case, [1]), "sincronia")
        theirs = rows_of(case.with_suffix(".expected.csv"))
        same = sum(ours.completions[row["coflow"]] == float(row["completion"]) for row in theirs)
        what = f"Completions equal to Sincronia's, {case.stem}"
        table.target(same == instance.n_coflows, what, same, instance.n_coflows)
    gain = 1 - cf.solve(instance, "practical").value / ours.value
    table.target(gain >= 0.03, f"`practical` better than that, {case.stem}", f"{gain:.1%}", "3%")
    cases = [cf.read(path) for path in sorted((folder / "deadlines").glob("in*.txt"))]
    if cases:
        rival, late = (
            mean(cf.solve(case, name, objective="late").value for case in cases)
            for name in ("dcoflow", "practical")
        )
        what = f"Mean late coflows of `practical`, on {len(cases)} of DCoflow's instances"
        table.target(late <= 5.3, what, f"{late:.2f}; `dcoflow` has {rival:.2f}", 5.3)


def open_shops(table: Table, folder: Path) -> None:
    if not (cases := rows_of(folder / "open-shop" / "expected.csv")):
        return
    columns = "Instance", "Coflows × ports", "Published", "`practical`", "CPU s", "In 60 s"
    table.begin("Concurrent open shops: total completion time", *columns)
    excess, seconds, as_good = [], [], 0
    for case in cases:
        instance = as_open_shop(np.loadtxt(folder / "open-shop" / case["instance"], skiprows=1))
        published, start = float(case["published"]), running_seconds()
        value = cf.solve(instance, "practical").value
        seconds.append(running_seconds() - start)
        excess.append(value / published - 1)
        longer = cf.solve(instance, "practical", time_limit=60).value
        as_good += longer <= published
        size = f"{instance.n_coflows} × {instance.n_ports}"
        figures = f"{published:,.0f}", f"{value:,.0f}", f"{seconds[-1]:.0f}", f"{longer:,.0f}"
        table.row(case["instance"], size, *figures)
    table.begin("Concurrent open shops, in all", "What", "Measured", "Target", "Met")
    table.target(mean(excess) <= 5e-4, "Mean excess", f"{mean(excess):+.3%}", "+0.05%")
    table.target(max(seconds) <= 15, "Longest run", f"{max(seconds):.0f} s", "15 s")
    what = "At or below the published value in 60 s"
    table.target(as_good >= len(cases) - 2, what, as_good, len(cases) - 2)


def read_knapsacks(path: Path) -> Iterator[tuple[cf.Instance, float]]:
    """OR-Library's problems as instances with deadlines, each with its least late weight."""
    numbers = iter(map(float, path.read_text().split()))
    for _ in range(int(next(numbers))):
        items, constraints, optimum = int(next(numbers)), int(next(numbers)), next(numbers)
        counts = items, items * constraints, constraints
        profit, uses, capacity = (np.fromiter(numbers, float, count) for count in counts)
        loads = uses.reshape(constraints, items).T * capacity.max() / capacity
        deadline = np.full(items, capacity.max() * (1 + ROUNDING))
        yield as_open_shop(loads, weight=profit, deadline=deadline), profit.sum() - optimum


def knapsacks(table: Table, folder: Path) -> None:
    for path in sorted(folder.glob("knapsack/*.txt")):
        columns = "Coflows × ports", "`practical`", "Published optimum", "Met"
        table.begin(f"The knapsacks of {path.name}: late weight", *columns)
        for instance, least in read_knapsacks(path):
            value = cf.solve(instance, "practical", objective="late").value
            cells = f"{instance.n_coflows} × {instance.n_ports}", f"{value:,.1f}", f"{least:,.1f}"
            table.target(abs(value - least) <= ROUNDING * least, *cells)


def makespans(table: Table, folder: Path) -> None:
    if not (cases := rows_of(folder / "makespan" / "expected.csv")):
        return
    columns = "Mode", "Speeds", "Rule", "Its ratio", "`practical`", "Lower bound", "Met"
    table.begin("Makespan over the busiest port's pooled time, mean of the instances", *columns)
    for mode, speeds, rules in [
        ("indivisible", [1] * 10, {"CLS": "cls_ten_equal_cores"}),
        ("divisible", [1, 1, 1, 7], {"FLPT": "flpt_1_1_1_7", "Weaver": "weaver_1_1_1_7"}),
    ]:
        ratios = []
        for case in cases:
            instance = cf.read(folder / "makespan" / case["instance"], speeds)
            result = cf.solve(instance, "practical", mode, "makespan")
            pooled = float(case["busiest_port_load"]) / sum(speeds)
            ratios.append((result.value / pooled, result.lower_bound / pooled))
        ours, least = np.mean(ratios, axis=0)
        for rule, column in rules.items():
            theirs = mean(float(case[column]) for case in cases)
            figures = (f"{ratio:.3f}" for ratio in (theirs, ours, least))
            table.target(ours <= theirs, mode, ", ".join(map(str, speeds)), rule, *figures)


WITH_REFERENCES = references, open_shops, knapsacks, makespans
