"""Simulated tests: their designs, what they record, and a sample's own test run again."""
