"""Answers in, and banks and tables out."""
