"""The demo: a real engine, a sample, and searches with and without the thesaurus."""
