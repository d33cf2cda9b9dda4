"""A user's own recordings of commands: finding them, checking them, and sharing them into folds."""
