"""How well the model fits the data, and how it compares with other models."""
