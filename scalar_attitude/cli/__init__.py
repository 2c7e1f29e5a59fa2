"""The scalar-attitude command: one small module per subcommand."""
