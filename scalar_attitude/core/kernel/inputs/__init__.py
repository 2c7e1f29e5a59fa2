"""Flagger the raw stamps and readings for either model. Depends on no attitude estimate."""
