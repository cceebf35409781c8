"""The names of the methods of inference, and what each needs of a model."""
