"""Each solver library, behind the protocol in `base`."""
