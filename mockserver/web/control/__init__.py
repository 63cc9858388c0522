"""The control API and the dashboard, under /_mock."""
