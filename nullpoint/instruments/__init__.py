"""Roles, requests to the operator, and the operator-worked form of each role."""
