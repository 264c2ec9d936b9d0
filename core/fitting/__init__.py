"""From a study to its parameters and their uncertainty."""
