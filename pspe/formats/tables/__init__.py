"""Tables as people keep them, in CSV files, workbooks and data frames.

Every table goes through the same three steps.

1. **Find it.** `delimited`, `workbooks` and `frames` give rows of cells, and `declarations` applies what the user
   has said about them. `finding` then cuts the table out from its title, its footnotes and the cells beside it.
2. **Give each row and column a role.** A kind of table is a `roles.Kind`, which lists the roles of
   `pspe.formats.headings` that it reads. Whatever it does not read is skipped, refused or singled out by the
   rules in `roles`, `totals` and `outliers`, which are the same for all kinds.
3. **Build** the workers, firms, bids or limits: `rosters`, `grids`, `pairs`, `bid_tables`, `leagues`,
   `limit_tables`, `rate_cards`, `suppliers` and `rule_tables`.

To add a kind of table, declare its `Kind`, call `roles.read_table`, build from the rows, and end with
`Reading.finish`. The reader in `pairs` is a short one to copy.
"""
