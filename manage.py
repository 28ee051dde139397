#!/usr/bin/env python3
"""Quire's command line, installed as `quire`."""

from config.cli import main

__all__ = ["main"]

if __name__ == "__main__":
    main()
