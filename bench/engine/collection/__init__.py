"""The ways to measure the flow of each specimen."""
