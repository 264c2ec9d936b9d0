"""How a file becomes a study: the Recipe, and what it says that the labels, the rows and the columns mean."""
