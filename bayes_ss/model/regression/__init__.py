"""The likelihood and the coordinates of a sample whose rows have covariates and batches."""
