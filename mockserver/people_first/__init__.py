"""The rules of People First: a company, the actions that change it, and its event stream."""
