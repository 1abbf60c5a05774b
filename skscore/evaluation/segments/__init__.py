"""Finding the segments of a portfolio in which a model's PDs are wrong."""
