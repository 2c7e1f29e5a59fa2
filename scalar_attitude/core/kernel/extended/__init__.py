"""The default model: the paper's observer with more states, and the constants that tune it."""
