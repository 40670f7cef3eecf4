"""The calls of `Project`, a file for each subject. They check arguments and hand the work on."""
