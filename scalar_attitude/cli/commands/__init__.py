"""The subcommands of scalar-attitude, one module each."""
