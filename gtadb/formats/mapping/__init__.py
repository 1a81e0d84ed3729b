"""A mapping from a user's own tables to ours."""
