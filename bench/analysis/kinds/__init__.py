"""One module for each kind of analysis. Each defines `ANALYSIS`."""
