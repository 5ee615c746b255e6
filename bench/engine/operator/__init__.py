"""Where a run meets its operator: questions, pauses and stops."""
