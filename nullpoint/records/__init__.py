"""Our own records: the journal, the tape and the result."""
