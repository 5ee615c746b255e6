"""The instruments as seen from the wire, and the hydraulic plant behind them."""
