"""Irribench: acquisition, control, analysis and reports for an irrigation test bench."""

__version__ = "0.1.0"
