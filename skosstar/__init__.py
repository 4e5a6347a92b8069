"""The application: configuration, commands, evaluation and the demo."""
