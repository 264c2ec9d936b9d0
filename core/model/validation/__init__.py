"""What was typed into a study, read as numbers and checked."""
