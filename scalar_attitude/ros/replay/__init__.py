"""The node's counterpart: plays recordings to it, and captures live topics."""
