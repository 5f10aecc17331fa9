"""One run: its job, its session with the bench and the operator, its folder, resume and replay."""
