"""The public data sets that have a card."""
