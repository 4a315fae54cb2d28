"""The `quakeslope` command. Heavy imports wait for the command that needs them, so help is quick."""
