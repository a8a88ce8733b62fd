"""The format converter's cores."""
