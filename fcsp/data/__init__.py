"""Reading files, and the data in them."""
