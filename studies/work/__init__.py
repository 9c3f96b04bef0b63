"""What can be done with a model. Each job returns a plain record, and shows nothing."""
