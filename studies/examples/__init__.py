"""The bundled examples: commented study files, and a few scripts."""
