"""The programs that users run from a shell: scalar-attitude, the player and the demo."""
