"""Judging methods on recordings that have no clean version: by measures, and by ear."""
