"""Reading free text and voice notes, with no database, clock or chat."""
