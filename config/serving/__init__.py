"""The processes behind `serve`: the web server and the cluster of scheduled tasks."""
