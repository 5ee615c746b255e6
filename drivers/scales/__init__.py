"""Scales and balances."""
