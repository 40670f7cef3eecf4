"""The report, with a file for each of its parts."""
