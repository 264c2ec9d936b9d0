"""A cohort followed into the future, with or without a treatment: its people, their years and their moves."""
