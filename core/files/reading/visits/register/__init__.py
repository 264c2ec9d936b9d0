"""The columns that make a visit list a register, with one module for each role. `choice.py` puts them in order."""
