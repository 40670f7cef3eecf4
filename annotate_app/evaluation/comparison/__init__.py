"""Other strategies, replayed on known answers beside the bank."""
