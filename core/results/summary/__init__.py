"""The headlines of an analysis, and its record: the summary table and the Methods paragraph."""
