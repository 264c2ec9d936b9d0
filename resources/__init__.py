"""Icon, fonts, examples and templates, read with importlib.resources."""
