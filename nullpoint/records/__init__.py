"""The journal, results, and readers and writers of users' files."""
