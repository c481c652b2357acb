"""Reads a result for `draw` and `explore`: its columns, its keys' names and its values as text. Draws nothing."""
