"""The `irribench` command."""

import gc

# Importing makes many objects and no garbage, and Python would sift them every 700.
gc.set_threshold(20_000)
