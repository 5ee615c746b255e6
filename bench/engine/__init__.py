"""Runs a protocol on a rig and keeps the bench safe."""
