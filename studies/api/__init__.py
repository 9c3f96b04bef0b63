"""The public classes, which bind each piece of work to its views."""
