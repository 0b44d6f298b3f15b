"""Work on homes: accepting needs, making crews' days of them, and what the crews say of each."""
