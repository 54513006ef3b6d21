"""One RIS panel: its geometry, steering vectors, phase profiles, and what it reflects towards a direction."""
