"""A cohort followed into the future."""
