"""People First's event stream."""
