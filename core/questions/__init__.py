"""Lists of questions, and the answers that volunteers give at stops, jobs and watch points."""
