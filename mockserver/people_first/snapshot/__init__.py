"""The company as flat tables, and how rows from somebody's database compare with them."""
