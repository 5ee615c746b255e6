"""Controls and dialogs that know nothing of runs."""
