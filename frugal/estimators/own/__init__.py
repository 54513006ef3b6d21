"""Methods that users write themselves: what they are given, what they return, and how their code is loaded."""
