"""Network files, which give an influence network or a synergy graph."""
