"""Writing and choosing lists of questions, answering them, and the counts of the answers."""
