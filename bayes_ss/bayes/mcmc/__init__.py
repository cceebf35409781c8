"""This package has the Gibbs and Metropolis samplers, and the diagnostics for the draws of any sampler."""
