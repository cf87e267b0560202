"""The production model, on arrays."""
