"""The commands: parse, call the lab, print."""
