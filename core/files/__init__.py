"""Reading the files that people send, and loading them by command or as an upload."""
