"""The window's pages, and the parts that only one of them has."""
