"""Relay boards and input modules."""
