"""Values that depend on total weight."""
