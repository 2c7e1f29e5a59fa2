"""Trials in BROAD's layout: reading them, and fetching the published ones."""
