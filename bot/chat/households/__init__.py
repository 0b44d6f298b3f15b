"""A case's household: the resident's questions, the admins' record of it, and handing over."""
