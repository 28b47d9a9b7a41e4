"""Sphinx settings. Building the site also runs the notebooks."""

project = "geodepth"
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
html_theme = "alabaster"
html_theme_options = {"page_width": "1150px", "description": "Curve stabbing depth"}
html_show_copyright = False
autodoc_typehints = "none"
autodoc_member_order = "bysource"
myst_heading_anchors = 3
nb_execution_mode = "force"
nb_execution_raise_on_error = True
nb_execution_timeout = 300
nb_output_stderr = "remove"
