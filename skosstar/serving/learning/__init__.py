"""Self-learning: one proxy mines an index again when it or the thesaurus has changed, and all swap the result in."""
