"""nbgrader's settings for this course. Run nbgrader's commands in this folder."""

import re
from pathlib import Path

from nbclient.exceptions import CellTimeoutError, DeadKernelError
from nbformat import from_dict
from nbformat.v4 import new_output
from nbgrader.api import Gradebook
from nbgrader.converters import Autograde
from nbgrader.preprocessors import DeduplicateIds, Execute, OverwriteCells
from nbgrader.utils import compute_checksum

c = get_config()  # noqa: F821 (nbgrader provides it)
c.CourseDirectory.course_id = "coflows"
c.Execute.timeout = 150  # seconds for a cell: it ends an endless loop, and is no test of speed
PROJECT_TIMEOUT = 1800  # the project's limit is counted in steps, so a slow machine gets its time

# On a JupyterHub, put the folder that students share with you in place of this one.
exchange = Path(__file__).resolve().with_name("exchange")
exchange.mkdir(exist_ok=True)
c.Exchange.root = str(exchange)

c.Execute.interrupt_on_timeout = False  # a loop can ignore an interrupt, so the kernel is replaced
c.Execute.shutdown_kernel = "immediate"


class ExecuteTheRest(Execute):
    """If a cell ends the kernel or runs out of time, fail it, and start again without it."""

    def preprocess(self, notebook, resources):
        self.fatal_errors = {}
        self.timeout_func = self.seconds_for
        while True:
            self.running = None
            try:
                return super().preprocess(notebook, resources)
            except (CellTimeoutError, DeadKernelError) as error:
                if self.running is None:
                    raise
                self.log.warning("Cell %s failed. Starting again without it.", self.running + 1)
                name = type(error).__name__
                self.fatal_errors[self.running] = new_output(
                    "error", ename=name, evalue="", traceback=[f"{name}: {error}"]
                )

    def seconds_for(self, cell):
        is_project = cell.metadata.get("nbgrader", {}).get("grade_id") == "project"
        return PROJECT_TIMEOUT if is_project else self.timeout

    def preprocess_cell(self, cell, resources, index):
        if index in self.fatal_errors:
            cell.outputs = [self.fatal_errors[index]]
            return cell, resources
        cell.metadata.pop("tags", None)  # a test that a tag skips would count as passed
        self.running = index
        return super().preprocess_cell(cell, resources, index)

    def on_cell_executed(self, **details):
        requests = details["execute_reply"]["content"].get("payload", [])
        if any(request["source"] == "ask_exit" for request in requests):
            raise DeadKernelError("the cell called exit()")
        super().on_cell_executed(**details)


class OverwriteChangedCells(OverwriteCells):
    """Put the hidden tests back, and warn only of a test cell that the student has changed."""

    def preprocess_cell(self, cell, resources, index):
        self.cell = cell
        return super().preprocess_cell(cell, resources, index)

    def report_change(self, name, attribute, old, new):
        source = self.gradebook.find_source_cell(name, self.notebook_id, self.assignment_id).source
        released = re.sub(r"(?ms)^[^\n]*BEGIN HIDDEN TESTS.*?END HIDDEN TESTS[^\n]*\n?", "", source)
        if attribute != "checksum" or self.cell.source.strip() != released.strip():
            super().report_change(name, attribute, old, new)


class OneCellForEachId(DeduplicateIds):
    """Make an ordinary cell of a copy of a cell, and of a cell from another assignment.

    nbgrader would stop at such a cell, and mark no later student.
    """

    def preprocess(self, notebook, resources):
        course = resources["nbgrader"]
        with Gradebook(course["db_url"]) as book:
            given = book.find_notebook(course["notebook"], course["assignment"]).source_cells
            checksums = {cell.name: cell.checksum for cell in given}
        roles = [cell.metadata.pop("nbgrader", None) or {} for cell in notebook.cells]
        for name, checksum in checksums.items():
            pairs = zip(notebook.cells, roles, strict=True)
            if copies := [(cell, role) for cell, role in pairs if role.get("grade_id") == name]:
                self.keep_last(name, checksum, copies)
        return notebook, resources

    def keep_last(self, name, checksum, copies):
        """The last copy keeps the id. A copy of an answer cell that was left blank is emptied."""
        *earlier, (last, role) = copies
        if earlier:
            self.log.warning("Cell %s was copied. Only its last copy keeps the id.", name)
        if earlier and role.get("solution"):
            cells = [cell for cell, _ in copies]
            blanks = [cell for cell in cells if is_unchanged(cell, role, checksum)]
            if len(blanks) < len(cells):
                for cell in blanks:
                    cell.source = ""
                if last.cell_type == "markdown":  # the teacher marks only the cell with the id
                    last.source = "\n\n".join(dict.fromkeys(cell.source for cell in cells)).strip()
        last.metadata.nbgrader = role


def is_unchanged(cell, role, checksum):
    return compute_checksum(from_dict(cell | {"metadata": {"nbgrader": role}})) == checksum


OURS = {
    DeduplicateIds: OneCellForEachId,
    OverwriteCells: OverwriteChangedCells,
    Execute: ExecuteTheRest,
}
for steps in "sanitize_preprocessors", "autograde_preprocessors":
    c.Autograde[steps] = [OURS.get(step, step) for step in getattr(Autograde, steps).default()]
