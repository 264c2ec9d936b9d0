"""How fast people move along a ladder of stages, and when to look again."""
