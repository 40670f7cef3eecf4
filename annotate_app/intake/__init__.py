"""Users' files and known data sets -> a pool."""
