"""A laboratory's own package of tests. It uses only what docs/python.md lists."""
