"""Messages that no conversation takes: hearing them, forwards, sorting, and voice notes."""
