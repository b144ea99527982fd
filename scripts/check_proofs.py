"""Check the Coq proofs of chapters 21 and 22, and hold Coq's rule against the book's.

Everything is compiled in a temporary folder, so the checkout stays as it is.
"""

import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from pathlib import Path

import numpy as np

import coflow_nb as cf
from coflow_nb.paper.jobs import job_board
from coflow_nb.paper.largest_first import largest_first_schedule

PROOFS = Path(__file__).parents[1] / "nbs/paper/proofs"
# Each file needs those before it.
THEOREMS = ["Statements", "Lists", "Schedules", "LargestFirst", "Rounds", "Batches", "Theorems"]
# Coq's standard library builds the real numbers and the logarithm on these.
STANDARD_AXIOMS = {"sig_forall_dec", "sig_not_dec", "functional_extensionality_dep", "classic"}
# A file, a text in it and its replacement, and what the check must then say.
FAULTS = [
    ("Statements", "Rmax 2 (3 - 2 / INR m)", "Rmax 2 (3 - 3 / INR m)", "LargestFirst.v"),
    ("Statements", "value P <= 2 * Lambda", "value P <= 1 * Lambda", "Theorems.v"),
    ("Statements", "value tau <= value P / ln 2", "value tau <= value P / 1", "Batches.v"),
    ("Statements", "174 / 10 * value", "1 * value", "Theorems.v"),
    ("Lists", "Proof. rewrite in_seq. lia. Qed.", "Admitted.", "assumes in_range"),
]
SEEDS = range(10)
NO_COQ = """Coq is missing: there is no program coqc on the PATH.
  On Debian or Ubuntu:  sudo apt-get install coq
  Elsewhere:            https://rocq-prover.org/install
Nothing else in this project needs it."""


class Rejected(Exception):
    pass


def compile_file(folder: Path, name: str, text: str | None = None) -> str:
    """What Coq prints for this file, which is first written if there is a text."""
    file = folder / f"{name}.v"
    if text is not None:
        file.write_text(text)
    done = subprocess.run(["coqc", "-q", file.name], cwd=folder, capture_output=True, text=True)
    if done.returncode:
        raise Rejected(f"Coq rejects {file.name}:\n{done.stderr}")
    return done.stdout


def check_axioms(folder: Path, name: str, *theorems: str) -> None:
    """Refuse theorems that rest on an axiom of ours, or on a proof that is left out."""
    text = f"Require Import {name}. Definition all := ({', '.join(theorems)}). "
    said = compile_file(folder, f"AxiomsOf{name}", text + "Print Assumptions all.")
    _, heading, listed = said.partition("Axioms:")
    names = re.findall(r"(?m)^(?:\w+\.)*(\w+)", listed)
    if not (heading and names):
        raise Rejected(f"cannot find the axioms in Coq's answer:\n{said}")
    if own := set(names) - STANDARD_AXIOMS:
        raise Rejected(f"{name}.v assumes {', '.join(sorted(own))}")


def check_theorems(folder: Path) -> None:
    for name in THEOREMS:
        compile_file(folder, name)
    check_axioms(folder, "Theorems", "all_claims")


def check_fault(folder: Path, name: str, old: str, new: str, message: str) -> str:
    file = Path(shutil.copytree(PROOFS, folder), f"{name}.v")
    if (text := file.read_text()).count(old) != 1:
        raise Rejected(f"{file.name} must have {old!r} once")
    file.write_text(text.replace(old, new))
    try:
        check_theorems(folder)
    except Rejected as error:
        if message in str(error):
            return f"the check fails with {new!r}"
        raise
    raise Rejected(f"the check passes with {new!r}")


def listed(items: Iterable[object]) -> str:
    return f"[{'; '.join(map(str, items))}]"


def seeded_file(seed: int, with_wrong_core: bool = False) -> str:
    """Coq's text for the claim that the book's schedule of an instance follows Coq's rule."""
    rng = np.random.default_rng(seed)
    cores = 2 + seed % 3
    instance = cf.random_instance(seed, cores, coflows=3, ports=2, width=4, sizes=(1, 6))
    speeds = -np.sort(-rng.integers(1, 4, cores))  # small whole numbers make many ties
    release = rng.integers(3, size=3)
    instance = instance.replace(size=instance.size.round(), speeds=speeds, release=release)
    board = largest_first_schedule(job_board(instance, "divisible"))
    core = [board.core[f] for f in board.F]
    core[-1] = (core[-1] + with_wrong_core) % cores

    schedule = board.schedule
    start, end = (
        np.array([Fraction(time).limit_denominator(1000) for time in times])
        for times in (schedule.start, schedule.end)
    )
    times = sorted({Fraction(0), *start, *end})
    on = [listed(schedule.flow[(start <= time) & (time < end)]) for time in times[:-1]]
    columns = zip(instance.coflow, instance.src, instance.dst, instance.size, strict=True)
    flows = (f"Flow {n} {c} {i} {j} {d:g}" for n, (c, i, j, d) in enumerate(columns))
    return f"""Require Import Evaluate.
#[local, refine] Instance seeded : instance := {{
  m := {cores}; speed k := nth k {listed(speeds)} 0; flows := {listed(flows)};
  coflows := [0; 1; 2]%nat; release c := nth c {listed(release)} 0; weight c := 1 }}.
Proof. all: abstract check_instance. Defined.
Goal map (largest_first flows) flows = {listed(core)}%nat. run_the_rule. Qed.
Goal follows (table {listed(core)}%nat {listed(times)} {listed(on)}%nat)
  (largest_first flows) (ahead_in flows). check_schedule. Qed.
"""


def check_seed(folder: Path, seed: int) -> str:
    compile_file(folder, f"Seed{seed}", seeded_file(seed))
    return f"seed {seed}: Coq's rule gives the book's cores, and the book's schedule follows it"


def check_wrong_core(folder: Path) -> str:
    try:
        compile_file(folder, "WrongCore", seeded_file(0, with_wrong_core=True))
    except Rejected as error:
        if "line 6" in str(error):
            return "the comparison fails with a wrong core"
        raise
    raise Rejected("the comparison passes with a wrong core")


def check_example(folder: Path) -> str:
    compile_file(folder, "Example")
    check_axioms(folder, "Example", "T_is_6", "chapter_21", "chapter_22")
    return "the running example meets the hypotheses"


def check_all(scratch: Path) -> None:
    folder = Path(shutil.copytree(PROOFS, scratch / "proofs"))
    check_theorems(folder)
    print("ok  every claim is proved, on the standard library's axioms alone", flush=True)
    compile_file(folder, "Evaluate")
    with ThreadPoolExecutor(2) as pool:
        checks = [pool.submit(check_example, folder), pool.submit(check_wrong_core, folder)]
        checks += [pool.submit(check_seed, folder, seed) for seed in SEEDS]
        checks += [pool.submit(check_fault, scratch / str(n), *f) for n, f in enumerate(FAULTS)]
        for check in checks:
            print(f"ok  {check.result()}", flush=True)


def main() -> None:
    if not shutil.which("coqc"):
        sys.exit(NO_COQ)
    with tempfile.TemporaryDirectory() as scratch:
        try:
            check_all(Path(scratch))
        except Rejected as error:
            sys.exit(f"FAILED: {error}")


if __name__ == "__main__":
    main()
