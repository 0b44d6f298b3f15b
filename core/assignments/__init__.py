"""One person's piece of work, from its offer to its end, with its budget and limits."""
