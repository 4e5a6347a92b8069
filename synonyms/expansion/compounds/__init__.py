"""Dutch and German compounds: cutting them into words, and searching with the parts."""
