"""Xurrent's time entries, and their look-ups."""
