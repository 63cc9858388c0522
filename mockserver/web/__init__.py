"""HTTP: parse, call once, render."""
