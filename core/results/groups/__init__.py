"""Risk factors and trial arms: hazard ratios, and the groups side by side."""
