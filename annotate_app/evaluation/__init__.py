"""The SVM head, replay, metrics and the report."""
