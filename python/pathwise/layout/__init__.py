"""Places boxes and routes arrows, by Graphviz. Sees only numbers and sizes, so no text of the user's reaches it."""
