"""Work on homes: a case's needs, the waiting work, templates, and a crew's word on each need."""
