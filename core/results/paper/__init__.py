"""Attia's paper: its published method step by step, and its printed results beside ours."""
