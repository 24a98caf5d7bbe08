"""What every route of the JSON API shares. The routes themselves are in each app's `api`."""
