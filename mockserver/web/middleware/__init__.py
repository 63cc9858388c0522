"""What every request to an emulated API passes through, whichever API it is."""
