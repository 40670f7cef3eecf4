"""The user's own rows with their labels: those of the project's sources, and of new ones."""
