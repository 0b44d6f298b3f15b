"""The conversation engine, and the kinds of answer that it can read."""
