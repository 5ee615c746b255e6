"""The `irribench` command."""
