"""The results of a noisy measurement: whether a change is real, and when to measure again."""
