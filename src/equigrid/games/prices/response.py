"""What a buyer does at one price. Its cost is then a straight line in the price, which both price searches use."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Response:
    """Something that the follower can do at any price."""

    other_cost: float
    quantity: float
    decision: np.ndarray

    def cost(self, price: float) -> float:
        return self.other_cost + price * self.quantity
