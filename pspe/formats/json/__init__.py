"""The JSON files that pspe reads and writes: games, series of games, and outcomes."""
