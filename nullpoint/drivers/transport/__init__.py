"""From a driver's commands to bytes on a bus, and back."""
