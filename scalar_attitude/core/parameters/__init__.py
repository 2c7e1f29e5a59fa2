"""The table of parameters, the kinds of value they take, and the files that hold them."""
