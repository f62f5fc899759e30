"""The `distneursls` command: one file for each subcommand."""
