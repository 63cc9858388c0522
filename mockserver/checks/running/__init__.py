"""Runs an integration against a sandbox, and keeps what it did."""
