"""What the values in the data mean: which state each label is, and how each risk factor is read."""
