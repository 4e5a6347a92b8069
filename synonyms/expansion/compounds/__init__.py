"""Dutch and German compounds: decompounding, and query expansion with the parts."""
