"""How well a model does. Every call starts from `sample`, and those that test rates from `sums`."""
