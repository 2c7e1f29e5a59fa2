"""One filter of the extended model: its state, its prediction, and a file for each measurement."""
