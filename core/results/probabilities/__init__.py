"""The chance of being in each state after a given time."""
