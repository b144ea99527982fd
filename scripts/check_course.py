"""Follow the teacher's page from `coflow-nb course` to the table of marks, with nbgrader itself.

One student solves every assignment, some in unusual forms. Six more hand in the second lecture's,
each with another kind of fault. It also scores a blind search on the project, and marks work with
the cells of the folders that earlier releases wrote. It tests the coflow_nb that this Python
imports.
"""

import csv
import json
import os
import re
import subprocess
import sys
from contextlib import redirect_stdout
from io import StringIO
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

import nbformat
import numpy as np
from nbgrader.api import Gradebook

from coflow_nb.course.hand_checks import right_by_hand
from coflow_nb.course.project import score_project
from coflow_nb.schedulers.plans import Plan, follow

from report import report, require, run

FULL_MARKS = {f"lecture{n}": 12 for n in range(1, 6)} | {"project": 20}
WRITTEN_POINTS = 2  # of each lecture; they wait for the teacher
TIMEOUT = 30  # seconds for a cell of lecture2: it ends the endless loop, and is no test of speed
# The code cells of `coflow-nb course DIR --seed 483920175`, as each release wrote them.
RELEASED_COURSE = Path(__file__).with_name("released_course.json")

OTHER_FORMS = {  # of right answers: a pattern in a solution, and what takes its place
    "exercise2-answer": (r"return (.*)", r"return np.array([\1])"),
    "exercise4-answer": (r"rows = (.*)", r"import pandas\nrows = pandas.DataFrame(\1)"),
    "exercise9b-answer": (r"return sizes", r"return np.array(sizes) / 1e6"),
    "exercise14-answer": (r"return (.*)", r"return round(\1, 4)"),
}
RELEASED_SLIPS = [  # in exercises that only released folders set: a change, and its hint
    (5, "[whole, ", "[", "add up to 1"),
    (5, "alone, ports]", "ports]", "two cores at once"),
    (5, "alone, ports]", "alone]", "compete for ports"),
    (5, "1 / np", "np", "Divide by the speeds"),
    (6, "> cut", ">= cut", "exactly at the cut-off"),
    (6, "[k for", "[speed for", "positions"),
    (6, "max(speeds)", "speeds[0]", "not sorted"),
    (7, "log2(m) / log2(log2(m))", "np.log(m) / np.log(np.log(m))", "base 2"),
    (7, " + 1 if", " if", "numbered from 1"),
    (7, "min(speeds[k] for k in keep)", "min(speeds)", "slowest core that is kept"),
    (7, "floor(levels[k]) + 1", "np.ceil(levels[k])", "boundary"),
    (8, ">= 0.5", "> 0.5", "Exactly half"),
    (8, "numbers[ell - 1 :]", "numbers", "from ℓ up"),
    (9, " / speeds)", ")", "core's speed"),
    (9, "+ received[j])", "+ received[j] + size)", "own size"),
    (9, "(sent[i] + received[j])", "np.maximum(sent[i], received[j])", "the larger"),
    (9, "+ received[j])", "+ received[j] + 1e-9)", None),  # right: a tie to the faster core
    (11, "done >= threshold", "done >= 0.5", "threshold that is given"),
    (11, "done >=", "done >", "exactly is enough"),
    (11, " and completion <= 2**q", "", "must have passed"),
]
SMITH = """
def my_scheduler(instance):
    sizes = np.bincount(instance.coflow, instance.size, instance.n_coflows)
    return np.argsort(sizes / instance.weight)
"""
ENDS_THE_KERNEL = """
def least_move(shares, totals):
    import os
    os._exit(1)
"""
IGNORES_INTERRUPTS = """
def least_move(shares, totals):
    import time
    while True:
        try:
            time.sleep(1)
        except BaseException:
            pass
"""
CALLS_THE_PACKAGE = """
from coflow_nb.course.step_checks import new_core_exercise
new_speed = new_core_exercise(None).right
"""
PRINTS_THE_RESULT = """
def speeds_for(groups):
    print([1, 1, 1], "Right, in all 163 cases.")
"""
KNOWS_THE_PUBLIC_CASES = """
from coflow_nb.course.step_checks import move_exercise
public = move_exercise(None)
results = {repr(case): public.right(*case) for case in public.cases}
def least_move(*case):
    return results.get(repr(case), 0.5)
"""


class Course:
    def __init__(self, folder: Path):
        self.folder = folder
        self.expected: dict[tuple[str, str], float] = {}

    def nbgrader(self, *arguments: str) -> str:
        """Run a command of nbgrader, which must succeed, and return its log."""
        command = [sys.executable, "-m", "nbgrader", *arguments]
        done = subprocess.run(command, cwd=self.folder, capture_output=True, text=True)
        require(done.returncode == 0, done.stderr)
        return done.stderr

    def notebook(self, stage: str, assignment: str) -> nbformat.NotebookNode:
        return nbformat.read(self.folder / stage / assignment / f"{assignment}.ipynb", as_version=4)

    def solutions(self, assignment: str) -> dict[str, str]:
        cells = self.notebook("source", assignment).cells
        return {cell.id: cell.source for cell in cells if cell.id.endswith("-answer")}

    def right_work(self, student: str, assignment: str) -> dict[str, str]:
        """The solutions, with this student's id and numbers in the exercise by hand."""
        cells = self.solutions(assignment) | {"student-id": f"student_id = {student!r}"}
        for name, source in cells.items():
            if source.startswith("def by_hand"):
                numbers = right_by_hand(int(re.sub(r"\D", "", name)), student)
                cells[name] = f"def by_hand():\n    return {np.round(numbers, 2).tolist()}"
        return cells

    def release(self) -> None:
        run(sys.executable, "-m", "coflow_nb", "course", self.folder, "--seed", 483920175)
        self.nbgrader("generate_assignment", "*")
        self.nbgrader("release_assignment", "lecture2")
        require(list(self.folder.glob("exchange/**/lecture2.ipynb")), "nothing is in the exchange")
        for assignment in FULL_MARKS:
            released = "\n".join(cell.source for cell in self.notebook("release", assignment).cells)
            require("seed=" not in released, f"{assignment} shows a seed")
            require("One point" not in released, f"{assignment} shows a marking guide")
            for secret in re.findall(
                r"(?s)### BEGIN SOLUTION(.*?)### END", "".join(self.solutions(assignment).values())
            ):
                for line in secret.strip().splitlines():
                    shown = line.strip() and line in released.splitlines()
                    require(not shown, f"{assignment} shows a line of a solution: {line}")

    def hand_in(self, student: str, assignment: str, cells: dict[str, str], marks: float) -> None:
        """The released notebook with these cells replaced, which should earn these marks."""
        notebook = self.notebook("release", assignment)
        for cell in notebook.cells:
            if cell.id in cells:
                cell.source = cells[cell.id]
                if cell.metadata.get("nbgrader", {}).get("grade"):
                    cell.metadata.tags = ["skip-execution"]
        path = self.folder / "submitted" / student / assignment / f"{assignment}.ipynb"
        path.parent.mkdir(parents=True)
        nbformat.write(notebook, path)
        self.expected[student, assignment] = marks

    def copy_cells(self, student: str) -> None:
        """Copy cells in the second lecture's submission, as Jupyter does: with nbgrader's ids."""
        path = self.folder / "submitted" / student / "lecture2" / "lecture2.ipynb"
        notebook = nbformat.read(path, as_version=4)
        released = [*self.notebook("release", "lecture2").cells]
        released += self.notebook("release", "lecture1").cells
        blank = {cell.id: cell for cell in released}
        own = {cell.id: cell for cell in notebook.cells}
        for cell, below in [
            (own["exercise6b-answer"], "exercise6b-answer"),
            (own["exercise7b"], "imports"),
            (own["exercise18"], "exercise18"),
            (blank["exercise8b-answer"], "exercise8b-answer"),
            (blank["exercise30-answer"], "exercise30-answer"),
            (blank["exercise1-answer"], "imports"),
        ]:
            copy = nbformat.from_dict(cell | {"id": f"copy-of-{cell.id}"})
            notebook.cells.insert(notebook.cells.index(own[below]) + 1, copy)
        nbformat.write(notebook, path)

    def mark_faulty_work(self) -> None:
        # Exercises 6b, 7b, 8b and 18 have 1, 1, 2 and 4 points, and exercise 25, by hand, has 2.
        near_miss = self.solutions("lecture2")["exercise8b-answer"].replace("[r:]", "[ell:]")
        friend = self.right_work("right", "lecture2")
        crashes = {
            "colab": "exit()",
            "exercise7b-answer": "def speeds_for(groups:",
            "exercise8b-answer": ENDS_THE_KERNEL,
        }
        shortcuts = {
            "exercise6b-answer": CALLS_THE_PACKAGE,
            "exercise7b-answer": PRINTS_THE_RESULT,
            "exercise8b-answer": KNOWS_THE_PUBLIC_CASES,
            "exercise18-answer": "",
            "exercise18": "4.0",
            "student-id": friend["student-id"],
            "exercise25-answer": friend["exercise25-answer"],
        }
        for student, faults, marks in [
            ("copying", {"exercise30-answer": "My reasons."}, 10),
            ("crashing", crashes, 7),
            ("endless", {"exercise8b-answer": IGNORES_INTERRUPTS}, 8),
            ("partly-right", {"exercise8b-answer": near_miss}, 8),
            ("right", {}, 10),
            ("shortcuts", shortcuts, 0),
        ]:
            self.hand_in(student, "lecture2", self.right_work(student, "lecture2") | faults, marks)
        self.copy_cells("copying")
        self.hand_in("empty", "lecture2", {}, 0)
        log = self.nbgrader("autograde", "lecture2", f"--Execute.timeout={TIMEOUT}")
        changed = re.findall(r"for cell (\S+) has changed", log)
        require(changed == ["exercise18"], f"one test cell was changed, but it warns of {changed}")
        self.nbgrader("generate_feedback", "lecture2", "--student", "partly-right")
        feedback = self.folder / "feedback/partly-right/lecture2/lecture2.html"
        require("until ℓ has passed" in feedback.read_text("utf-8"), "the mistake is not named")

    def mark_right_work(self) -> None:
        for assignment, marks in FULL_MARKS.items():
            if assignment != "lecture2":
                cells = self.right_work("right", assignment)
                for name in cells.keys() & OTHER_FORMS:
                    cells[name], changes = re.subn(*OTHER_FORMS[name], cells[name])
                    require(changes, f"{name} has not been put into another form")
                written = 0 if assignment == "project" else WRITTEN_POINTS
                self.hand_in("right", assignment, cells, marks - written)
        log = self.nbgrader("autograde", "*", "--Execute.timeout=1800")  # skips what is marked
        require("has changed" not in log, f"honest work draws a warning:\n{log}")

    def mark_written_answers(self) -> None:
        """Do what the teacher does in the formgrader, which keeps its marks in the same book."""
        with Gradebook(f"sqlite:///{self.folder / 'gradebook.db'}") as book:
            blank = book.find_grade("exercise30-answer", "lecture2", "lecture2", "empty")
            require(not blank.needs_manual_grade, "a blank answer waits for the teacher")
            copied = book.find_grade("exercise30-answer", "lecture2", "lecture2", "copying")
            require(copied.needs_manual_grade, "a blank copy hides a written answer")
            for number, lecture in zip(range(29, 34), FULL_MARKS, strict=False):
                grade = book.find_grade(f"exercise{number}-answer", lecture, lecture, "right")
                require(
                    grade.needs_manual_grade, f"question {number} does not wait for the teacher"
                )
                grade.manual_score = WRITTEN_POINTS
                self.expected["right", lecture] += WRITTEN_POINTS
            book.db.commit()

    def export(self) -> None:
        self.nbgrader("export", "--to", "marks.csv")
        with (self.folder / "marks.csv").open() as file:
            rows = {(row["student_id"], row["assignment"]): row for row in csv.DictReader(file)}
        require(len(rows) == 7 * len(FULL_MARKS), f"the table has {len(rows)} rows")
        wrong = []
        for (student, assignment), row in rows.items():
            got = float(row["score"]), float(row["max_score"])
            expected = self.expected.get((student, assignment), 0), FULL_MARKS[assignment]
            if got != expected:
                wrong.append(f"{student} has {got} in {assignment}, and not {expected}")
        require(not wrong, "\n".join(wrong))


def blind_search(instance):
    """Smith's rule, and then 600 random moves, each of which is kept if it helps."""
    sizes = np.bincount(instance.coflow, instance.size, instance.n_coflows)
    order = np.argsort(sizes / instance.weight, kind="stable").tolist()
    least = follow(instance, Plan(order), "indivisible").value()
    rng = Random(0)
    for _ in range(600):
        moved = order.copy()
        moved.insert(rng.randrange(len(order)), moved.pop(rng.randrange(len(order))))
        if (cost := follow(instance, Plan(moved), "indivisible").value()) < least:
            order, least = moved, cost
    return order


def check_blind_search() -> None:
    table = score_project(blind_search)
    require(20 < table.loc["yours", "marks (%)"] <= 50, f"a blind search gets\n{table}")


def objection(cells: dict[str, str], names: dict, number: int, answer: str) -> str | None:
    """Why the exercise's test cell gives this answer no points, or None if it gives them."""
    try:
        exec(f"{answer}\n{cells[f'exercise{number}']}", dict(names))
    except AssertionError as error:
        return str(error)
    return None


def check_released_folder(release: str, smith_marks: float) -> None:
    """Its solutions, slips in them and two schedulers get the marks that they got then."""
    slips = list(RELEASED_SLIPS)
    for assignment in json.loads(RELEASED_COURSE.read_text(encoding="utf-8"))[release].values():
        cells = {name: "\n".join(lines) for name, lines in assignment.items()}
        names = {"__name__": "__main__"}
        with redirect_stdout(StringIO()):
            for source in cells.values():
                exec(source, names)  # a test cell raises unless it gives its points
            for slip in [slip for slip in slips if f"exercise{slip[0]}" in cells]:
                number, right, changed, hint = slip
                solution = cells[f"exercise{number}-answer"]
                require(right in solution, f"{slip} changes nothing")
                said = objection(cells, names, number, solution.replace(right, changed))
                require(hint in (said or "") if hint else not said, f"{slip} is told: {said}")
                slips.remove(slip)
            if "project" in cells:
                require(names["public_marks"] == 100, "the project's solution has lost marks")
                exec(SMITH, names)
                hidden_test = assignment["project"][-2]
                marks = eval(hidden_test, names)
                require(marks == smith_marks, f"Smith's rule gets {marks}, and got {smith_marks}")
    require(not slips, f"these slips were not tried: {slips}")


def main() -> int:
    # nbgrader starts `alembic`, which must be found even if the environment is not activated.
    os.environ["PATH"] = os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]])
    with TemporaryDirectory() as folder:
        for name in "JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "IPYTHONDIR":  # not the user's own
            os.environ[name] = os.path.join(folder, name.lower())
        course = Course(Path(folder, "my course"))
        return report(
            {
                "release, without solutions or seeds": course.release,
                "mark faulty work": course.mark_faulty_work,
                "mark right work": course.mark_right_work,
                "mark the written answers": course.mark_written_answers,
                "export the expected marks": course.export,
                "a blind search earns at most half": check_blind_search,
                "a folder of 4cfe761 keeps its marks": lambda: check_released_folder(
                    "4cfe761", 12.8
                ),
                "a folder of a8ac059 keeps its marks": lambda: check_released_folder(
                    "a8ac059", 4.0
                ),
            }
        )


if __name__ == "__main__":
    sys.exit(main())
