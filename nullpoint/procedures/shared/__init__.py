"""Steps and exhibits that procedures of several fields share."""
