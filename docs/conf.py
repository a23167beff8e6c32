"""Sphinx's settings. The pages are plain Markdown; what only the site needs is added by `tools/site.py`."""

import sys
from pathlib import Path

import tailcore

sys.path.insert(0, str(Path(__file__).parent))

project, release = "tailcore", tailcore.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.autosummary", "sphinx.ext.napoleon", "tools.site"]
html_theme, html_title, html_show_copyright = "furo", "tailcore", False
myst_heading_anchors = 3
default_role = "py:obj"
add_module_names = autosummary_generate = False
napoleon_google_docstring = napoleon_use_param = napoleon_use_rtype = False
napoleon_custom_sections = [("Attributes", "params_style")]
autodoc_typehints = "none"
autodoc_member_order = "groupwise"
toc_object_entries_show_parents = "hide"
