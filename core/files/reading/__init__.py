"""Spreadsheets and text files, read into a study."""
