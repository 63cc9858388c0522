"""Time, chance, storage, schemas and errors: what every other layer stands on."""
