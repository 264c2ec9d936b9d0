"""The report: its outline, and that outline as a Word file and as a web page."""
