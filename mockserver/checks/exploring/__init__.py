"""Seeded random episodes, which find the bugs that no hazard names."""
