"""The velocity sensors: their readings, summed for a stride, and whether to believe them."""
