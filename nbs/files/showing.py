"""How the notebooks of this folder show a function at work. This is no part of the package."""

import warnings
from itertools import zip_longest
from textwrap import wrap

from coflow_nb.core.errors import CoflowError

WIDTH = 100


def _outcome(call, given, options):
    """The lines that tell what a call did: its warnings, and then its result or its error."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            result = call(given, **options)
        except CoflowError as error:
            result = f"error: {error}"
    if hasattr(result, "to_frame"):  # an instance or a schedule
        result = result.to_frame().to_string(index=False)
    return [f"warning: {warning.message}" for warning in caught] + _lines(str(result))


def _lines(text):
    return text.expandtabs(4).splitlines()


def show(call, *inputs, **options):
    """Print each input, and beside it the outcome of `call(input, **options)`."""
    lefts = [_lines(given if isinstance(given, str) else repr(given)) for given in inputs]
    width = max(len(line) for left in lefts for line in left)
    is_spaced = any(len(left) > 1 for left in lefts)
    for n, (given, left) in enumerate(zip(inputs, lefts, strict=True)):
        outcome = _outcome(call, given, options)
        room = WIDTH - width - 3
        right = [part for line in outcome for part in wrap(line, room, break_on_hyphens=False)]
        if n and is_spaced:
            print()
        for a, b in zip_longest(left, right, fillvalue=""):
            print(f"{a:{width}} │ {b}".rstrip())
