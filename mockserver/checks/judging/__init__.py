"""Compares what an integration did with the truth."""
