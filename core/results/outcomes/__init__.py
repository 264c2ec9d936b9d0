"""What was observed in a register, before any model is fitted."""
