"""Production functions: nested CES, Cobb–Douglas and Leontief over head counts and fixed inputs."""
