"""Tables as people keep them, in CSV files, workbooks and data frames."""
