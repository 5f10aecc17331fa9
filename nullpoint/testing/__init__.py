"""The suites that every procedure and every driver passes, a plug-in's too.

pytest --pyargs nullpoint.testing -k NAME
"""
