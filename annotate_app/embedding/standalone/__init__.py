"""An encoder and a classifier as files that run without Hardbank."""
