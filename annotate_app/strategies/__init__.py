"""Vectors and answers -> the next item. NumPy in, indices out."""
