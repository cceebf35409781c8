"""What a sample says without a model."""
