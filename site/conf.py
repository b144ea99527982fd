"""Sphinx's settings for the site. scripts/build_site.py prepares the pages."""

import re
from importlib import metadata

from sphinx.util.inspect import TypeAliasForwardRef

project = html_title = "coflow_nb"
author = metadata.metadata(project)["Author"]
release = metadata.version(project)

extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.mathjax", "sphinx-mathjax-offline"]

nb_execution_mode = "off"  # `make test` has shown that the stored outputs are current
myst_enable_extensions = ["amsmath", "dollarmath", "html_image"]
myst_dmath_double_inline = True
myst_heading_anchors = 6

default_role = "code"  # docstrings put code in single backticks
add_module_names = False
autodoc_type_aliases = {name: name for name in ("ArrayLike", "Bools", "Floats", "Ints", "PathLike")}
# Where an alias is part of a larger type, such as `ArrayLike | None`, Sphinx prints its repr.
TypeAliasForwardRef.__repr__ = lambda alias: alias.name
exclude_patterns = [".*"]
autodoc_member_order = "bysource"
autodoc_preserve_defaults = True
autodoc_default_options = {
    "members": True,
    "undoc-members": True,
    "inherited-members": "object, tuple, BaseException",  # those of any other base are shown
}
python_maximum_signature_line_length = 90
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_static_path = ["static"]
html_css_files = ["book.css"]
html_copy_source = html_show_copyright = False


def separate_arguments(app, kind, name, item, options, lines):
    """Docstrings are plain text. Make each "`argument`: meaning", however it wraps, a list item."""
    argument = r"(?m)^(?:- )?((?:`[^`\n]+`(?:, | and )?)+|\w+): (.*(?:\n +\S.*)*)"
    lines[:] = re.sub(argument, _list_item, "\n".join(lines)).split("\n")


def _list_item(match):
    names = match[1] if "`" in match[1] else f"`{match[1]}`"
    return f"\n- {names}: {' '.join(match[2].split())}\n"


def hide_factories(app, kind, name, item, options, arguments, returns):
    """A dataclass's `<factory>` is not Python, so Sphinx would leave its whole signature raw."""
    return (arguments.replace("<factory>", "..."), returns) if arguments else None


def setup(app):
    app.connect("autodoc-process-signature", hide_factories)
    app.connect("autodoc-process-docstring", separate_arguments)
