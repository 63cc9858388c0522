"""One tenant: its settings, clock, tokens, faults, webhooks, journal and saved state."""
