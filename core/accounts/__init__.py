"""Users, their permissions and their logins."""
