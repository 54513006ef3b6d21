"""The Cramer-Rao bounds on the UE's position, the CFO and the panels' angles."""
