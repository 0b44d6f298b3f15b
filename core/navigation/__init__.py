"""How to get from one place to another, by road and round danger. No database, no clock."""
