"""What the random sample proves of the whole table: accuracy, shares and a threshold."""
