"""How a model is run: on which days, for which coalitions, and at which sizes."""
