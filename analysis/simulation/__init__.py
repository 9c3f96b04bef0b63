"""One design in time, in Exudyn: links that bend, joints with play, and impacts."""
