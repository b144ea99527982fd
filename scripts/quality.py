"""Measure how good the schedules are: on generated workloads, on the Facebook trace if its path
is given, and against other programs' results if their folder is given.

docs/performance.md describes that folder. The exit status is 1 if a target is missed.
"""

import argparse
import sys
import time
from functools import partial
from itertools import product
from pathlib import Path
from statistics import mean

import numpy as np
from measure import SPEEDS, Table, machine, schedule, warm_up
from quality_references import ROUNDING, WITH_REFERENCES

import coflow_nb as cf
from coflow_nb.experiments.losses import undo_steps
from coflow_nb.schedulers.baselines import BASELINES

MODES, OBJECTIVES = ("divisible", "indivisible"), ("weighted", "makespan")
LOADS, SEEDS = (0.8, None), range(3)
# For each load, the mean weighted CCT that `practical` reached in the first release.
CCT_TO_BEAT = {
    "facebook": (2977.6, 4138.5),
    "mixed": (5660.1, 36510.5),
    "sparse": (2423.4, 5399.4),
    "shuffle": (13201.2, 53639.0),
    "incast": (4991.6, 7132.5),
}
MAX_RATIO = {("sparse", 0.8): 1.5}  # of the weighted CCT to its lower bound
# Narrow coflows on few ports, and coflows of all widths: the ports, and the numbers of coflows.
SIZES = {"sparse": (8, (100, 1_000, 10_000)), "mixed": (30, (100, 1_000))}
MAX_CCT = {  # the mean CCT, and the CPU seconds for it
    ("sparse", 100, "divisible"): (2.72, 5),
    ("sparse", 100, "indivisible"): (3.78, 5),
    ("sparse", 1_000, "divisible"): (3.63, 25),
    ("sparse", 1_000, "indivisible"): (4.80, 25),
    ("sparse", 10_000, "indivisible"): (5.6, 60),
}


def trace_targets(table: Table, trace: Path) -> None:
    columns = "Speeds", "Options", "Mean CCT", "Gap in CCT", "CPU s", "Target", "Met"
    table.begin("`practical` on the trace", *columns)
    for speeds, flags, max_gap, seconds in [
        (SPEEDS, "", 0.01, 40),
        (SPEEDS, "--time-limit 120", 0.007, None),
        ("100,25", "", 0.01, None),
        ("125", "", 0.007, None),
        (SPEEDS, "--mode indivisible", 0.2, 120),
        ("125", "--zero-releases", 0.05, None),
        (SPEEDS, "--zero-releases --objective makespan", 0.001, None),
    ]:
        cost = schedule(trace, "--algorithm", "practical", *flags.split(), speeds=speeds)
        figures, is_makespan = cost.figures, "makespan" in flags
        gap = figures["gap" if is_makespan else "cct_gap"]
        measured = (
            ("", f"{gap:.4%} in the makespan")
            if is_makespan
            else (f"{figures['mean_cct']:.2f} s", f"{gap:.2%}")
        )
        met = gap <= max_gap and cost.seconds <= (seconds or cost.seconds)
        goal = f"≤ {max_gap:.1%}" + (f", in {seconds} s" if seconds else "")
        table.target(met, speeds, flags and f"`{flags}`", *measured, f"{cost.seconds:.0f}", goal)


def least_mean_cct(instance: cf.Instance, mode: str) -> float:
    bound = cf.lower_bound(instance, mode, bound="best")
    return (bound - instance.release.sum()) / instance.n_coflows


def trace_proofs(table: Table, trace: Path) -> None:
    table.begin("Proofs on the trace", "What", "Measured", "Cost", "Target", "Met")
    instance, start = cf.read(trace, SPEEDS), time.process_time()
    least = least_mean_cct(instance, "divisible")
    seconds = time.process_time() - start
    cells = "Lower bound, as mean CCT", f"{least:.2f} s", f"{seconds:.1f} s", "≥ 21.88 s, in 15 s"
    table.target(least >= 21.88 and seconds <= 15, *cells)

    cost = schedule(trace, "--bound", "quick")
    value, is_exact = cost.figures["lp_value"], cost.figures["lp_exact"]
    measured = f"{value:,.2f}, {'proved optimal' if is_exact else 'not proved optimal'}"
    met = is_exact and cost.seconds <= 30 and cost.gib <= 2
    table.target(met, "LP (15)", measured, cost, "proved optimal, in 30 s and 2 GiB")

    cost = schedule(trace, "--bound", "quick", "--zero-releases")
    gap = cost.figures["lp_value"] / cost.figures["lp_bound"] - 1
    cells = "LP (15), zero releases", f"proved within {gap:.2%}", cost, "2%, in 120 s"
    table.target(gap <= 0.02 and cost.seconds <= 120, *cells)


def trace_comparison(table: Table, trace: Path) -> None:
    instance = cf.read(trace, SPEEDS)
    table.begin("Mean CCT on the trace, in seconds", "Algorithm", *MODES)
    for name in *BASELINES, "shafiee-ghaderi", "ahmadi":
        results = (cf.solve(instance, name, mode, bound="quick") for mode in MODES)
        table.row(f"`{name}`", *(f"{result.mean_cct:.2f}" for result in results))
    for name in "qiu", "largest-first":  # these have no indivisible mode
        table.row(f"`{name}`", f"{cf.solve(instance, name, bound='quick').mean_cct:.2f}", "")
    steps = [{k: s.cct.mean() for k, s in undo_steps(instance, m).items()} for m in MODES]
    names = {"paper": "`paper`", "a better order": "`practical`"}
    for step in steps[0]:
        table.row(names.get(step, f"and {step}"), *(f"{cct[step]:.2f}" for cct in steps))
    table.row("lower bound", *(f"{least_mean_cct(instance, mode):.2f}" for mode in MODES))


def trace_online(table: Table, trace: Path) -> None:
    names = "online", "weaver-online", "varys", "d-clas", "aalo", "fair"
    columns = "Speeds", *(f"`{name}`" for name in names), "Lower bound", "Target", "Met"
    table.begin("Online on the trace: mean CCT in seconds", *columns)
    for speeds, most in (SPEEDS, 22.2), ("100,25", 21.9), ("125", 21.8):
        instance = cf.read(trace, speeds)
        ccts = [cf.solve(instance, name, bound="quick").mean_cct for name in names]
        cells = (f"{cct:.2f}" for cct in (*ccts, least_mean_cct(instance, "divisible")))
        table.target(ccts[0] <= most, speeds, *cells, f"`online` ≤ {most}")


def generated(table: Table) -> None:
    columns = "Workload", "Arrivals", "Best baseline", "`practical`", "Its CCT", "Target", "Met"
    table.begin("Weighted CCT over its lower bound, mean of three seeds", *columns)
    for workload, load in product(CCT_TO_BEAT, LOADS):
        runs = []
        for seed in SEEDS:
            instance = cf.generate(workload, 100, 30, load=load, weights="random", seed=seed)
            result, releases = cf.solve(instance, "practical"), instance.weight @ instance.release
            best = min(cf.solve(instance, name, bound="quick").value for name in BASELINES)
            cct, least = result.value - releases, result.lower_bound - releases
            runs.append(((best - releases) / least, cct / least, cct))
        rival, ours, cct = map(mean, zip(*runs, strict=True))
        to_beat, most = CCT_TO_BEAT[workload][LOADS.index(load)], MAX_RATIO.get((workload, load))
        met = ours < rival and cct <= to_beat and ours <= (most or ours)
        goal = f"CCT ≤ {to_beat:,.1f}" + (f", ratio ≤ {most}" if most else "")
        arrivals = f"load {load}" if load else "all at 0"
        table.target(met, workload, arrivals, f"{rival:.3f}", f"{ours:.3f}", f"{cct:,.1f}", goal)


def at_size(table: Table, workload: str, coflows: int, mode: str, objective: str) -> None:
    """With arrivals the makespan is little more than the last release, so it gets none."""
    is_weighted = objective == "weighted"
    load = 0.7 if is_weighted else None
    instance = cf.generate(workload, coflows, SIZES[workload][0], load=load, seed=2)
    rivals = [cf.solve(instance, name, mode, objective, bound="quick").value for name in BASELINES]
    online = cf.solve(instance, "online", mode, objective, bound="quick").value
    start = time.process_time()
    result = cf.solve(instance, "practical", mode, objective)
    seconds = time.process_time() - start
    values = np.array([min(rivals), online, result.value, result.lower_bound])
    if is_weighted:
        values = (values - instance.release.sum()) / coflows
    met = values[2] <= values[:2].min() * (1 + ROUNDING)
    goal = "no worse than either"
    if is_weighted and (workload, coflows, mode) in MAX_CCT:
        max_cct, max_seconds = MAX_CCT[workload, coflows, mode]
        met = met and values[2] <= max_cct and seconds <= max_seconds
        goal += f"; ≤ {max_cct}, in {max_seconds} s"
    figures = *(f"{value:,.2f}" for value in values), f"{values[2] / values[3] - 1:.2%}"
    table.target(met, workload, f"{coflows:,}", mode, *figures, f"{seconds:.0f}", goal)


def sizes(table: Table) -> None:
    columns = "Workload", "Coflows", "Mode", "Best baseline", "`online`", "`practical`", "Bound"
    titles = "Mean CCT at load 0.7", "Makespan, all released at 0"
    for mode, objective in product(MODES, OBJECTIVES):  # so that no measured run compiles
        cf.solve(cf.generate("sparse", 40, 8, load=0.7), "practical", mode, objective, steps=12)
    for objective, title in zip(OBJECTIVES, titles, strict=True):
        table.begin(title, *columns, "Gap", "CPU s", "Target", "Met")
        for workload, (_, counts) in SIZES.items():
            for coflows, mode in product(counts, MODES):
                at_size(table, workload, coflows, mode, objective)


def optima(table: Table) -> None:
    columns = "Matrix", "Best baseline", "`practical`", "Target", "Met"
    table.begin("One core: makespan over the busiest port's time", *columns)
    rng = np.random.default_rng(0)
    for ports in 10, 64, 150:
        balanced = sum(size * rng.permutation(np.eye(ports)) for size in range(1, ports + 1))
        for name, matrix in ("equal sums", balanced), ("random", rng.random((ports, ports))):
            instance = cf.Instance.from_matrices([matrix], speeds=[1])
            least = max(np.sum(matrix, axis=0).max(), np.sum(matrix, axis=1).max())
            *rivals, ours = (
                cf.solve(instance, algorithm, objective="makespan").value / least
                for algorithm in (*BASELINES, "practical")
            )
            cells = f"{ports} ports, {name}", f"{min(rivals):.4f}", f"{ours:.4f}", 1
            table.target(abs(ours - 1) <= ROUNDING, *cells)


def one_more_coflow(table: Table) -> None:
    columns = "Coflows", "Default bound", "With one more", "Target", "Met"
    table.begin("The default bound as mean CCT, sparse at load 0.7", *columns)
    longest = cf.generate("sparse", 10_001, 8, load=0.7, seed=2)
    for count in 100, 1_000, 5_000, 10_000:
        fewer, more = (
            (cf.solve(part, "sebf").lower_bound - part.release.sum()) / part.n_coflows
            for part in (longest.first(count), longest.first(count + 1))
        )
        cells = f"{count:,}", f"{fewer:.3f}", f"{more:.3f}", "within 5%"
        table.target(abs(more / fewer - 1) <= 0.05, *cells)


def trace_deadlines(table: Table, trace: Path) -> None:
    names = "edf", "dcoflow", "practical"
    columns = *(f"`{name}`" for name in names), "Lower bound", "Target", "Met"
    table.begin("Late coflows on the trace, with deadlines of 1 to 3 times alone", *columns)
    instance = cf.with_deadlines(cf.read(trace, SPEEDS), (1, 3), seed=0)
    *rivals, ours = (cf.solve(instance, name, objective="late") for name in names)
    figures = *(rival.value for rival in rivals), ours.value, ours.lower_bound
    met = ours.value < min(rival.value for rival in rivals)
    table.target(met, *(f"{figure:g}" for figure in figures), "`practical` has the fewest")


ON_THE_TRACE = trace_targets, trace_proofs, trace_comparison, trace_online, trace_deadlines
GENERATED = generated, sizes, optima, one_more_coflow


def main() -> int:
    names = [part.__name__ for part in (*ON_THE_TRACE, *WITH_REFERENCES, *GENERATED)]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trace", type=Path, help="the Facebook trace")
    parser.add_argument("--reference", type=Path, help="a folder of other programs' results")
    parser.add_argument("--only", nargs="+", choices=names, help="make only these tables")
    args, table = parser.parse_args(), Table()
    parts = {part.__name__: partial(part, table, args.trace) for part in ON_THE_TRACE if args.trace}
    if args.reference:
        parts |= {part.__name__: partial(part, table, args.reference) for part in WITH_REFERENCES}
    parts |= {part.__name__: partial(part, table) for part in GENERATED}
    for name in args.only or ():
        if name not in parts:
            on_trace = any(part.__name__ == name for part in ON_THE_TRACE)
            parser.error(f"{name} needs {'--trace' if on_trace else '--reference'}")
    print(f"{machine()}.")
    if args.trace:
        warm_up(args.trace)
    for name in args.only or parts:
        parts[name]()
    return 1 if table.missed else 0


if __name__ == "__main__":
    sys.exit(main())
