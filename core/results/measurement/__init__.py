"""The results of a noisy measurement: real change, when to measure again, and the fit."""
