"""Starts the servers, the dashboard and the browser that tests need, and talks to them."""
