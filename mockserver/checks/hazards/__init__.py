"""The situations in which integrations of such feeds go wrong, each cut down to its core."""
