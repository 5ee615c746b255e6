"""The operator's window. It starts, follows and commands runs, and never owns one."""
