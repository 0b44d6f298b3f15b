"""Following a place in chat, and the posters and links that lead to it."""
