"""The allow-list that makes a listener safe to expose to browsers. Anything not on it is refused."""
