"""Frequency inverters that drive the pump."""
