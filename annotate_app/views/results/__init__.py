"""The Results page: what a user takes away."""
