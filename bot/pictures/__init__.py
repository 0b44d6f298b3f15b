"""Maps and charts, drawn offline in worker processes. Import matplotlib only when drawing."""
