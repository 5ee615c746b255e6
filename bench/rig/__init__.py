"""The rig: its file, polling, control, collection and interlocks."""
