"""Firms that choose their sizes, knowing that the market then clears at other prices."""
