"""What a test touches: a sandbox and its parts, each safe to call from any thread."""
