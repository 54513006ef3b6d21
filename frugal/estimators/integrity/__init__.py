"""How far an estimate can be trusted: its covariance, the ``reliable`` flag, the LoS test and ambiguities."""
