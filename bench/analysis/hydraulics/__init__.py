"""Pipes: friction laws, wastewater models and laterals.

J is in m/m, Q in m³/s, V in m/s and D in m. Every f is Darcy's unless it says otherwise.
"""
