"""What a study is: states, arrows, data and settings, with the checks on them."""
