"""Background jobs: asking for one, doing its work in a process, and the store through which both sides talk."""
