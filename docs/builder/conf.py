"""Sphinx's settings. build.py runs it, on a prepared copy of the pages."""

import sys
from pathlib import Path

from pygments.lexers import TextLexer
from sphinx.highlighting import lexers

import market_sim

sys.path.insert(0, str(Path(__file__).parent))

project = "market_sim"
release = market_sim.__version__

extensions = [
    "myst_nb",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.napoleon",
    "docstrings",  # ours, in this folder
    "mathml",  # ours too
]

# The pages
root_doc = "docs/index"
include_patterns = ["docs/**", "examples/**", "outputs/**"]
exclude_patterns = ["**/downloads"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 4
myst_update_mathjax = False
smartquotes_action = "D"  # dashes only, so that a quoted value can be pasted into code
highlight_language = "text"
lexers["csv"] = TextLexer()

# The notebooks, which notebooks.py has already run
nb_execution_mode = "off"
nb_merge_streams = True
nb_output_stderr = "warn"

# The API reference
add_module_names = False
autodoc_preserve_defaults = True
autodoc_typehints = "none"  # docstrings.py adds shorter ones
autosummary_generate = False
napoleon_custom_sections = [("Attributes", "params_style")]
napoleon_numpy_docstring = False
toc_object_entries_show_parents = "hide"

# The look. Furo uses the reader's own fonts, and so fetches nothing.
html_theme = "furo"
html_title = project
html_static_path = ["static"]
html_css_files = ["site.css"]
html_math_renderer = "mathml"
html_copy_source = False
html_show_copyright = False
html_use_index = False
html_domain_indices = False
html_show_search_summary = False  # it fetches each page, which a browser forbids under file://
