"""The Models page: each set of suggestions, how right it is, and its mistakes."""
