"""A file of any tabular format -> a table of text."""
