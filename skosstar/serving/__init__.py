"""What `serve` does around a proxy: its options, its worker processes, and its reloads."""
