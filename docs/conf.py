"""The site. `make docs` builds it in build/docs."""

import goldenspike

project, release, copyright = "goldenspike", goldenspike.__version__, "the goldenspike maintainers"
extensions = [
    "myst_parser",
    "sphinx.ext.autosummary",
    "sphinx.ext.napoleon",
    "matplotlib.sphinxext.plot_directive",
]
plot_formats, plot_html_show_formats, plot_html_show_source_link = ["png"], False, False
html_theme, html_title = "furo", "goldenspike"
templates_path, exclude_patterns = ["_templates"], ["_templates"]
default_role, myst_heading_anchors = "literal", 3
autodoc_typehints, napoleon_use_ivar = "none", True
autodoc_default_options = {"members": True}
