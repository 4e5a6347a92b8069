"""The guard that makes a listener safe to give to browsers. What is not on its lists is refused."""
