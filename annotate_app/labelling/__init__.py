"""The queue: who gets which item, and what their answers add up to."""
