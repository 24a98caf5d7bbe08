"""A made-up plant that weaves polypropylene sacks, with a year of history."""
