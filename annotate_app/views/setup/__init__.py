"""The pages that make a project."""
