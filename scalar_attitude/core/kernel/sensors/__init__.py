"""Checks and preintegrates the raw stamps and readings, for either model."""
