"""The first search of the `deep` profile, and what is learned from its hits."""
