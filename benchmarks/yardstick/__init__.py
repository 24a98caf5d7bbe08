"""A stock Django admin list: 100 rows of a 10,000-row table, seven columns, one foreign key."""
