"""The code behind the ltn-* commands."""
