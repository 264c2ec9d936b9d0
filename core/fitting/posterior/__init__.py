"""The weak prior, and the draws from its posterior that give every interval."""
