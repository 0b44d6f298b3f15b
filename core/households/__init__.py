"""The household's side of a case: what its resident is asked, and handing it to others."""
