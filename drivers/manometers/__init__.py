"""Pressure gauges and transmitters."""
