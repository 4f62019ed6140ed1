"""The site. `make docs` builds it in build/docs."""

import goldenspike

project, release, copyright = "goldenspike", goldenspike.__version__, "the goldenspike maintainers"
extensions = ["myst_parser", "sphinx.ext.autosummary", "sphinx.ext.napoleon"]
html_theme, html_title = "furo", "goldenspike"
templates_path, exclude_patterns = ["_templates"], ["_templates"]
default_role, myst_heading_anchors = "literal", 3
autodoc_typehints, napoleon_use_ivar = "none", True
autodoc_default_options = {"members": True}
