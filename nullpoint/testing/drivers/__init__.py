"""One suite for each role, which every driver of that role passes on its twin."""
