"""The rates of the moves between states: their table, their diagram and their marks."""
