"""Adds a later source to a project, and each of its rows only once."""
