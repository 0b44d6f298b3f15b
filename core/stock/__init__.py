"""What sites have, what households are still to be brought, and what tours carry."""
