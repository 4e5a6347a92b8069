"""The I/O around a rewrite: planning it, sending it, and falling back to the original search."""
