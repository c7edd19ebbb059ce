"""Which game the owners play, and how hard it is searched."""

from typing import Literal, Self

from pydantic import model_validator

from equigrid.settings import Settings, setting


class Game(Settings):
    kind: Literal["share_profit", "set_price", "bid"] = setting("share_profit", "Which game the owners play.")
    leader: str | None = setting(None, "The owner who sets the price or bids.", min_length=1)
    price_cap_per_mwh: float | None = setting(
        None,
        "The most that it may ask. If null, the highest marginal cost of anyone else's generator.",
        "assumed",
        gt=0,
    )
    gap: float = setting(1e-3, "Up to this, the status is optimal.", ge=1e-5, lt=1)
    max_nodes: int = setting(2000, "Of the proof of the bids, in each independent part.", ge=1)
    max_trials: int = setting(2000, "Prices tried, or sets of offers in each independent part.", ge=20)
    max_exact_owners: int = setting(10, "With more owners, the Shapley value is sampled.", ge=1, le=15)
    samples: int = setting(200, "Orders of joining, if it is.", ge=4)
    seed: int = setting(1, "Of those orders.", ge=0, lt=2**32)

    @model_validator(mode="after")
    def _has_a_leader(self) -> Self:
        if self.kind != "share_profit" and self.leader is None:
            raise ValueError(f"the game {self.kind} needs a `leader`; name one of the network's owners")
        return self
