"""Samples, the files they come from, and the bundled examples."""
