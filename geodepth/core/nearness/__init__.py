"""How near tracks are to each other: distances and alignment."""
