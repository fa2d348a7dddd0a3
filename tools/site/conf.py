"""Sphinx's settings. build.py gathers the pages."""

from stcluster_r import __version__

project = "stcluster"
release = __version__
copyright = "The stcluster developers"

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx_copybutton"]
myst_heading_anchors = 4
default_role = "code"  # docstrings put names in single backticks
smartquotes = False  # readers copy quoted values and --options
autodoc_typehints = "none"
autodoc_member_order = "bysource"
napoleon_google_docstring = False
napoleon_use_ivar = True
napoleon_use_param = False  # keeps "space, time" one entry
napoleon_use_rtype = False
toc_object_entries = False
copybutton_exclude = ".linenos, .gp, .go"

html_theme = "furo"
html_title = "stcluster"
html_copy_source = False
html_static_path = ["style.css"]
html_css_files = ["style.css"]
