"""Electromagnetic flowmeters."""
