"""The rules of Xurrent's time entries, and of the look-ups that they refer to."""
