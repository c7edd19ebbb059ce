"""From a solved case to what each owner earns and invests."""
