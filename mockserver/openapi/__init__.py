"""Schemas in the form that code generators can use. They are derived from schemas/."""
