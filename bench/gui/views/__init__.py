"""Charts, logs and results, as several pages show them."""
