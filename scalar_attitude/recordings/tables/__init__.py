"""CSV and other delimited text, as people and loggers save it."""
