"""Finding commands in audio of any length, and deciding which to believe."""
