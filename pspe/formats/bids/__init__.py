"""The bids of an auction, and the file formats that hold nothing but bids."""
