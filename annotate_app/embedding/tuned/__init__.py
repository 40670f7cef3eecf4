"""The tuned path: a transformer, prepared once as an 8-bit graph, that ONNX Runtime then runs."""
