"""One filter of the extended model: its state, and what each sensor tells it."""
