"""Sphinx's settings. The pages are plain Markdown, so that they read as well in the repository."""

from simlab.support.version import __version__

project = "simlab"
release = __version__
extensions = ["myst_parser"]
myst_heading_anchors = 3
smartquotes = False  # A reader may copy a flag or a quoted value from a sentence.
html_theme = "furo"
html_title = f"simlab {release}"
html_show_copyright = False
html_copy_source = False
html_static_path = html_css_files = ["manual.css"]
