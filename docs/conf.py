"""How `make docs` builds the site."""

import bernpoly

project, release = "bernpoly", bernpoly.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx-mathjax-offline"]
html_theme, html_show_copyright = "furo", False
html_title = f"bernpoly {release}"
highlight_language = "none"

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3

default_role = "py:obj"
autodoc_default_options = {"members": True}
autodoc_member_order = "bysource"
autodoc_typehints = "none"  # the docstrings give the types in words
add_module_names = False
napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"
