"""Reaches a run from another process or another computer."""
