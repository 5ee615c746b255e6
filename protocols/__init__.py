"""The laboratory's tests: one script each, with its example plan."""
