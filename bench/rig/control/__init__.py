"""Holds a pressure or a flow, with a loop that measures the bench for itself."""
