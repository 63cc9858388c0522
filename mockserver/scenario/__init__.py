"""Scenario documents, the sandboxes built from them, and the simulated working day."""
