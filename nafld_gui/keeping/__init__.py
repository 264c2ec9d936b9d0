"""Keeping the user's work: saving, opening, recent files and recovery after a crash."""

from nafld_gui.keeping.keeper import Keeper

__all__ = ["Keeper"]
