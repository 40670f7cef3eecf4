"""Labels that a model gave: from a column, a file or a chat server."""
