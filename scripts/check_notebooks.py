"""Check the rules of the notebooks that can be measured, and print each folder's prose and code.

scripts/check_book.py has the stricter rules of the book.
"""

import json
import re
import sys
from collections import Counter
from pathlib import Path

NOTEBOOKS = Path(__file__).parents[1] / "nbs"
LONGEST_EXPORTED_CELL = 70  # lines
MOST_LINES_WITHOUT_A_RESULT = 60  # exported lines of a notebook that displays nothing


def source(cell: dict) -> str:
    return "".join(cell["source"])


def faults_of(cells: list[dict]) -> list[str]:
    exported = [cell for cell in cells if re.search(r"(?m)^#\| exporti?$", source(cell))]
    lengths = [len(source(cell).splitlines()) for cell in exported]
    faults = [
        f"has an exported cell of {lines} lines; the limit is {LONGEST_EXPORTED_CELL}"
        for lines in lengths
        if lines > LONGEST_EXPORTED_CELL
    ]
    shows = any(cell.get("outputs") and "#| hide" not in source(cell) for cell in cells)
    if sum(lengths) > MOST_LINES_WITHOUT_A_RESULT and not shows:
        faults.append(f"exports {sum(lengths)} lines, and shows no result")
    return faults


def main() -> int:
    faults, prose, code = [], Counter(), Counter()
    for path in sorted([*NOTEBOOKS.glob("*.ipynb"), *NOTEBOOKS.glob("[!.]*/*.ipynb")]):
        cells = json.loads(path.read_text(encoding="utf-8"))["cells"]
        faults += [f"{path.relative_to(NOTEBOOKS)} {fault}" for fault in faults_of(cells)]
        for cell in cells:
            if cell["cell_type"] == "markdown":  # without the targets of its links
                prose[path.parent.name] += len(re.sub(r"\]\([^)]*\)", "]", source(cell)))
            else:
                code[path.parent.name] += len(source(cell))
    for folder in code:
        sizes = f"{prose[folder]:7,} of prose {code[folder]:7,} of code and tests"
        print(f"{folder:12} {sizes} {prose[folder] / code[folder]:6.2f}")
    for fault in faults:
        print(fault, file=sys.stderr)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
