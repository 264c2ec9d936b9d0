"""What a Recipe (`core.model.import_recipe`) does: giving the labels, the rows and the columns their meaning."""
