"""Array numerics that know nothing of reliability."""
