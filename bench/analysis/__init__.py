"""The analysis core: pure functions with no I/O."""
