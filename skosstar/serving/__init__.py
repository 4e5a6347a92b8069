"""The processes of `serve`: the main one, its workers, reloads and self-learning."""
