"""The methods that find a trade-off front, and what they share."""
