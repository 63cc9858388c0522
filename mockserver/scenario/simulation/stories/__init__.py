"""What can happen to one person. Each module names its stories in `STORIES`, with their rates."""
