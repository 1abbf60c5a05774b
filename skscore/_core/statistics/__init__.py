"""Statistics that several packages need: ranking, rate tests, the PSI and quantiles."""
