"""Measure speed and memory, on a trace or on a generated workload of the Facebook trace's size.

Times are CPU seconds of a whole process, with numba's cache warm. The exit status is 1 if a
target is missed. The instances are made in child processes too: a child's peak memory starts
from its parent's, so this process must stay small.
"""

import argparse
import json
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from itertools import product
from math import inf
from pathlib import Path
from typing import Any

from bench_against import compiling, side_by_side, with_a_gap
from measure import (
    SPEEDS,
    Cost,
    Table,
    falling_speeds,
    machine,
    median_of,
    python,
    schedule,
    warm_up,
)

PARTS = "speed", "ratios", "paper", "online", "others", "growth", "gap", "compiling"
PORTS, CORES = (150, 500, 1500), (16, 64)


def prepare(folder: str, trace: str = "") -> None:
    """Write the workload, ten copies of it, its like on more ports, and the special cases."""
    import numpy as np

    import coflow_nb as cf

    def generated(ports: int) -> cf.Instance:
        made = cf.generate("facebook", 553, ports, load=0.52 * 150 / ports)
        return made.replace(release=made.release.round(3))  # trace files count in whole ms

    one = cf.read(trace, SPEEDS) if trace else generated(150)
    traces = {"one": one, **{ports: generated(ports) for ports in PORTS}}
    for name, period in ("ten", round(one.release.max()) + 1), ("backlog", 1000):
        ten = cf.back_to_back(one, 10, period=period)
        traces[name] = ten.replace(
            release=ten.release.round(3), coflow_labels=range(1, ten.n_coflows + 1)
        )
    for name, instance in traces.items():
        cf.write(instance, Path(folder, f"{name}.txt"), format="benchmark")
    cf.write(cf.generate("sparse", 5000, 16, load=1.5), Path(folder, "sparse.json"))

    rng, count = np.random.default_rng(0), 100_000
    (src, dst), size = rng.integers(60, size=(2, count)), rng.uniform(1, 100, count)
    release = rng.exponential(size.mean() / (0.8 * 60 * one.speeds.sum()), count).cumsum()
    flows = np.arange(count), src, dst, size, release, 1, one.speeds, range(count), range(60)
    singles = cf.Instance(*flows)
    cf.write(singles, Path(folder, "singles.json"))
    chain = np.column_stack([np.arange(count - 1), np.arange(1, count)])
    cf.write(singles.replace(parents=chain), Path(folder, "chain.json"))
    cf.write(cf.with_deadlines(one, (1, 3)), Path(folder, "deadlines.json"))
    dense = cf.Instance.from_matrices([rng.uniform(1, 100, (150, 150))], speeds=[1])
    cf.write(dense, Path(folder, "dense.json"))
    print(f"{one.n_coflows:,} coflows and {one.n_flows:,} flows")


def race(fast: Callable[[], float], plain: Callable[[], float], **facts: Any) -> None:
    """Time two ways to the same value, in one process."""
    for name, compute in ("fast", fast), ("plain", plain):
        start = time.process_time()
        facts[f"{name} value"] = compute()
        facts[name] = time.process_time() - start
    if abs(facts["fast value"] / facts["plain value"] - 1) > 1e-6:
        sys.exit(f"the two values differ: {facts}")
    print(json.dumps(facts))


def transmitters(path: str) -> None:
    """The transmitter and the plain event loop, on the workload's first 20,000 flows."""
    import numpy as np

    import coflow_nb as cf
    from coflow_nb.core.engine import transmit
    from coflow_nb.fast.event_loop import transmit_plainly

    whole, flows = cf.read(path, SPEEDS), np.arange(20_000)
    part = whole.replace(**{k: getattr(whole, k)[flows] for k in ("coflow", "src", "dst", "size")})
    part = part.first(int(part.coflow[-1]) + 1)
    plan = part, flows, flows % part.n_cores
    transmit(*plan)  # loads the compiled code
    race(lambda: transmit(*plan).end.max(), lambda: transmit_plainly(*plan).end.max())


def lps(path: str, count: str) -> None:
    """LP (15) both ways, on the first coflows of at most 10 flows, with zero releases."""
    import numpy as np

    import coflow_nb as cf
    from coflow_nb.core.loads import make_jobs
    from coflow_nb.lp.large_interval_lp import relax_weighted
    from coflow_nb.paper.interval_lp import solve_interval_lp
    from coflow_nb.paper.jobs import job_board

    whole = cf.read(path, SPEEDS)
    narrow = np.flatnonzero(np.diff(whole.offsets) <= 10)[: int(count)]
    jobs = make_jobs(whole.select(narrow).replace(release=0))
    solve_interval_lp(job_board(cf.running_example(), "divisible"))  # loads cvxpy

    def exact_value() -> float:
        point = relax_weighted(jobs)
        return point.value if point.exact else sys.exit("the LP was not solved exactly")

    board = job_board(jobs.instance, "divisible")
    race(exact_value, lambda: solve_interval_lp(board).lp_value, flows=len(jobs))


def schedule_file(path: str) -> None:
    """Writing the workload's schedule as CSV, and reading it again."""
    import coflow_nb as cf

    instance, file = cf.read(path, SPEEDS), Path(path).with_suffix(".csv")
    made = cf.solve(instance, "sebf", bound="quick").schedule
    works = {
        "write": lambda: cf.write_schedule(made, file),
        "read": lambda: cf.read_schedule(file, instance),
    }
    # They take turns, so that a slow spell of the machine falls on both.
    turns = [{name: cpu_seconds(work) for name, work in works.items()} for _ in range(5)]
    print(json.dumps({name: min(turn[name] for turn in turns) for name in works}))


def ranking_ports(path: str) -> None:
    import coflow_nb as cf

    instance = cf.read(path, SPEEDS)
    result = cf.solve(instance, "sebf", bound="quick")
    works = partial(cf.bottlenecks, result), partial(cf.solve, instance, "sebf", bound="quick")
    print(json.dumps([min(cpu_seconds(work) for _ in range(3)) for work in works]))


def ten_times_the_ports() -> None:
    """For each kind of work, the seconds of `solve` at one size, and at ten times that size."""
    import numpy as np

    import coflow_nb as cf

    def five_each(ports: int) -> cf.Instance:
        """Five permutations, each with a size of its own, so that every port is the busiest."""
        rng = np.random.default_rng(0)
        dst = np.concatenate([rng.permutation(ports) for _ in range(5)])
        flows = np.zeros_like(dst), np.tile(np.arange(ports), 5), dst, rng.uniform(1, 100, 5)
        return cf.Instance(*flows[:3], flows[3].repeat(ports), 0, 1, [1], ["all"], range(ports))

    def in_turn(ports: int) -> cf.Instance:
        """One-flow coflows that never overlap."""
        n = np.arange(ports // 50)
        flows = n, 50 * n, 50 * n + 1, np.ones(len(n))
        return cf.Instance(*flows, 2 * n, 1, [1], n, range(ports), deadline=2 * n + 2)

    seconds = {}
    for kind, make, ports, name, objective in [
        ("each sending to five others", five_each, 1600, "practical", "makespan"),
        ("each sending to five others", five_each, 1600, "qiu", "weighted"),
        ("nearly all idle", in_turn, 10_000, "online", "weighted"),
        ("nearly all idle", in_turn, 10_000, "dcoflow", "weighted"),
    ]:
        solve = partial(cf.solve, algorithm=name, objective=objective, bound="quick")
        runs = [partial(solve, make(n)) for n in (ports, 10 * ports)]
        turns = [[*map(cpu_seconds, runs)] for _ in range(5)]
        work = f"`{name}` on {10 * ports:,} ports, {kind}, over a tenth of the ports and flows"
        seconds[work] = np.min(turns, axis=0).tolist()
    print(json.dumps(seconds))


def cpu_seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def in_child(function: Callable[..., None], *arguments: object) -> str:
    here, name = str(Path(__file__).parent), function.__name__
    code = f"import sys; sys.path.insert(0, {here!r}); import bench; bench.{name}(*sys.argv[1:])"
    return python("-c", code, *arguments).output.strip()


def targets(table: Table, folder: Path, is_trace: bool) -> None:
    table.begin("Speed", "Work", "Measured", "Target", "Met")
    one = median_of(5, lambda: schedule(folder / "one.txt", "--algorithm", "sebf"))
    ten = median_of(3, lambda: schedule(folder / "ten.txt", "--algorithm", "sebf"))
    table.target(one.seconds <= 4 and one.gib <= 0.6, "`sebf`", one, "4 s, 0.6 GiB")
    slower, larger = ten.seconds / one.seconds, ten.gib / one.gib
    measured = f"{ten}: {slower:.1f} and {larger:.1f} times"
    table.target(
        slower <= 13 and larger <= 10, "`sebf`, ten back to back", measured, "13 and 10 times"
    )
    lp_work = "Exact LP (15) against the printed one, {flows} flows, optimum {fast value:.4f}"
    for function, least, work, *arguments in [
        (transmitters, 100, "The transmitter against the event loop, 20,000 flows"),
        (lps, 5, lp_work, 271 if is_trace else 160),  # the printed LP then takes about a minute
    ]:
        f = json.loads(in_child(function, folder / "one.txt", *arguments))
        measured = (
            f"{f['fast']:.3g} s against {f['plain']:.3g} s: {f['plain'] / f['fast']:.0f} times"
        )
        table.target(f["plain"] >= least * f["fast"], work.format(**f), measured, f"{least} times")
    seconds = median_of(5, lambda: python("-m", "coflow_nb", "--help")).seconds
    table.target(seconds <= 0.3, "`coflow-nb --help`", f"{seconds:.2f} s", "0.3 s")


def ratios(table: Table, folder: Path) -> None:
    table.begin("Growth, as ratios", "Work", "Measured", "Target", "Met")

    def run(file: str, algorithm: str) -> Cost:
        return median_of(3, lambda: schedule(folder / file, "--algorithm", algorithm))

    def at_most(times: float, work: str, cost: Cost, base: Cost, gib: float = inf) -> None:
        ratio = cost.seconds / base.seconds
        target = f"{times} times" + (f", {gib} GiB" if gib < inf else "")
        table.target(ratio <= times and cost.gib <= gib, work, f"{cost}: {ratio:.1f} times", target)

    backlog = schedule(folder / "backlog.txt", "--algorithm", "sebf")
    measured = f"{backlog}: {backlog.seconds / run('one.txt', 'sebf').seconds:.1f} times"
    table.row("`sebf`, ten copies 1,000 s apart, over one", measured, "", "")
    singles, sebf = "100,000 one-flow coflows", run("singles.json", "sebf")
    at_most(2, f"{singles}: `sincronia` over `sebf`", run("singles.json", "sincronia"), sebf)
    at_most(8, f"{singles}: `paper` over `sebf`", schedule(folder / "singles.json"), sebf, gib=1)
    at_most(3, f"{singles}: `sebf` on a chain, over no parents", run("chain.json", "sebf"), sebf)
    work = "`paper`: 5,000 `sparse` coflows at load 1.5, over the workload"
    at_most(4, work, schedule(folder / "sparse.json"), run("one.txt", "paper"))
    f = json.loads(in_child(schedule_file, folder / "one.txt"))
    measured = f"{f['read']:.2f} s against {f['write']:.2f} s: {f['read'] / f['write']:.1f} times"
    table.target(
        f["read"] <= 3 * f["write"], "Reading a schedule, over writing it", measured, "3 times"
    )
    ranking, solving = json.loads(in_child(ranking_ports, folder / "one.txt"))
    measured = f"{ranking:.2f} s against {solving:.2f} s: {ranking / solving:.1f} times"
    table.target(ranking <= solving, "`cf.bottlenecks`, over `sebf`", measured, "1 time")
    for work, (small, large) in json.loads(in_child(ten_times_the_ports)).items():
        measured = f"{large:.2f} s against {small:.2f} s: {large / small:.1f} times"
        table.target(large <= 15 * small, work, measured, "15 times")


def online(table: Table, folder: Path, is_trace: bool) -> None:
    """The targets in seconds are set on the Facebook trace, and apply only to a trace."""
    columns = "Algorithm", "Speeds", "Mean CCT", "Measured", "Ten copies", "Target", "Met"
    table.begin("Online, with the quick bound", *columns)
    for name, speeds, most, gib in [
        ("online", SPEEDS, 15, inf),
        ("weaver-online", SPEEDS, 5, 1),
        ("varys", "125", 5, 1),
        ("aalo", "125", 5, inf),
        ("d-clas", "125", 30, inf),
        ("fair", "125", 30, inf),
    ]:
        flags = "--algorithm", name, "--bound", "quick"
        one = schedule(folder / "one.txt", *flags, speeds=speeds)
        cells = f"`{name}`", speeds, f"{one.figures['mean_cct']:.2f} s", one
        if is_trace:
            ratio = schedule(folder / "ten.txt", *flags, speeds=speeds).seconds / one.seconds
            met = one.seconds <= most and one.gib <= gib and ratio <= 13
            target = f"{most} s, " + (f"{gib} GiB, " if gib < inf else "") + "13 times"
            table.target(met, *cells, f"{ratio:.1f} times", target)
        else:
            table.row(*cells, "", "", "")


def paper(table: Table, folder: Path) -> None:
    columns = (
        "Mode",
        "Objective",
        "Value",
        "LP value",
        "LP bound",
        "LP exact",
        "Measured",
        "Target",
        "Met",
    )
    table.begin("`paper`, with the schedule written as CSV", *columns)
    for mode, objective in product(("divisible", "indivisible"), ("weighted", "makespan")):
        flags = "--mode", mode, "--objective", objective, "--out", folder / "schedule.csv"
        cost, most = schedule(folder / "one.txt", *flags), 30 if mode == "divisible" else 60
        f = cost.figures
        values = [f"{f[key]:,.2f}" for key in ("value", "lp_value", "lp_bound")]
        values.append("yes" if f["lp_exact"] else "no")
        met = cost.seconds <= most and cost.gib <= 4
        table.target(met, mode, objective, *values, cost, f"{most} s, 4 GiB")


def others(table: Table, folder: Path) -> None:
    table.begin("Other algorithms", "Work", "Value", "Measured", "Target", "Met")

    def run(file: str, algorithm: str, objective: str = "weighted", speeds: str = SPEEDS) -> Cost:
        flags = "--algorithm", algorithm, "--objective", objective
        return schedule(folder / file, *flags, speeds=speeds)

    def within(work: str, cost: Cost, seconds: float, gib: float = inf, target: str = "") -> None:
        target = target or f"{seconds} s" + (f", {gib} GiB" if gib < inf else "")
        value = f"{cost.figures['value']:,.2f}"
        table.target(cost.seconds <= seconds and cost.gib <= gib, work, value, cost, target)

    for objective, base, times in ("makespan", "sebf", 1.5), ("weighted", "paper", 1):
        ours, theirs = (
            median_of(3, partial(run, "one.txt", name, objective))
            for name in ("largest-first", base)
        )
        target = f"{times} times `{base}`, which takes {theirs.seconds:.1f} s"
        within(f"`largest-first`, {objective}", ours, times * theirs.seconds, target=target)
    within("`qiu`", run("one.txt", "qiu"), 60, 4)
    work = "`practical`, makespan of a dense matrix of 150 ports on one core"
    within(work, run("dense.json", "practical", "makespan", speeds="1"), 20, 1)
    best_rival = min(run("deadlines.json", n, "late").figures["value"] for n in ("edf", "dcoflow"))
    cost = run("deadlines.json", "practical", "late")
    late = cost.figures["value"]
    target = f"60 s, and fewer than the {best_rival:g} of `edf` or `dcoflow`"
    work = "`practical`, late coflows under deadlines of 1 to 3 times the time alone"
    table.target(cost.seconds <= 60 and late < best_rival, work, f"{late:g}", cost, target)


def growth(table: Table, folder: Path) -> None:
    columns = "Instance", "`sebf`", "`paper`", "`paper`, indivisible", "`paper` over `sebf`"
    table.begin("Growth", *columns, "Target", "Met")
    cases = [(f"Generated, {n:,} ports", f"{n}.txt", SPEEDS, ()) for n in PORTS]
    cases += [
        (f"{m} cores, all of different speeds", "one.txt", falling_speeds(m), ()) for m in CORES
    ]
    cases.append(("Zero releases", "one.txt", SPEEDS, ("--zero-releases",)))
    for name, file, speeds, flags in cases:
        methods = ("--algorithm", "sebf"), (), ("--mode", "indivisible")
        costs = [schedule(folder / file, *flags, *method, speeds=speeds) for method in methods]
        ratio = costs[1].seconds / costs[0].seconds
        if name.startswith(("Generated", "16 cores")):
            table.target(ratio <= 3, name, *costs, f"{ratio:.1f}", 3)
        else:
            table.row(name, *costs, f"{ratio:.1f}", "", "")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("trace", nargs="?", default="", help="a trace file of shuffles")
    parser.add_argument("--only", action="append", choices=PARTS, help="measure only this part")
    parser.add_argument("--against", metavar="COMMIT", help="only compare with this commit")
    args = parser.parse_args()
    table = Table()
    trace = args.trace
    with tempfile.TemporaryDirectory() as name:
        workload = Path(trace).name or "A generated workload"
        print(f"{workload}: {in_child(prepare, name, trace)}, on speeds {SPEEDS}. {machine()}.")
        warm_up(Path(name, "one.txt"))
        if args.against:
            side_by_side(table, Path(name), args.against)
            return 1 if table.missed else 0
        parts = {
            "speed": partial(targets, is_trace=bool(trace)),
            "ratios": ratios,
            "paper": paper,
            "online": partial(online, is_trace=bool(trace)),
            "others": others,
            "growth": growth,
            "gap": lambda table, _: with_a_gap(table),
            "compiling": lambda table, _: compiling(table),
        }
        for title in args.only or PARTS:
            parts[title](table, Path(name))
    return 1 if table.missed else 0


if __name__ == "__main__":
    sys.exit(main())
