"""The topics of an analysis beyond its curves. Each has a file of the same name in `views`."""
