"""Checks on what the rows of a visit list hold, which ask wherever the values leave more than one reading."""
