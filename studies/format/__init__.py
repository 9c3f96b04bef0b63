"""The study file: its schema, and the model that is read from it."""
