"""Results that depend on age: life tables, mortality ratios and years of life lost."""
