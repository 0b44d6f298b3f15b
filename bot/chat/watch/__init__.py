"""The watch in chat: the admins' board and points, and what readers and passers-by send."""
