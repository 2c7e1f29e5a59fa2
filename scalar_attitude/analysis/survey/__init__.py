"""Boils a recording of any length down to the counts and stretches that the fits work on."""
