"""Fills a set of suggestions from a server that speaks OpenAI's chat protocol."""
