"""The window's hold on the rig and on runs in other processes."""
