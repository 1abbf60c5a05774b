"""Whom to approve: cut-offs, swap sets and reject inference."""
