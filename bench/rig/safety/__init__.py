"""Keeps the pump under control: the supervisor, its trips and its limits of speed."""
