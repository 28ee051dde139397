#!/usr/bin/env python3
"""Quire's command line, installed as `quire`."""

import sys

# Before the imports, some of which Windows lacks.
if sys.platform == "win32":
    sys.exit("Quire does not run on Windows itself. Install and run it in WSL (Windows Subsystem for Linux).")

from config.cli import main

__all__ = ["main"]

if __name__ == "__main__":
    main()
