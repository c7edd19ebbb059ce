"""Which game the owners play, and how hard it is searched."""

from typing import Any, Literal, Self

from pydantic import field_validator, model_validator

from equigrid.settings import Settings, setting


class Game(Settings):
    kind: Literal["market", "share_profit", "set_price", "bid", "cournot", "invest"] | None = setting(
        None,
        "Which game is played. If null, it is `market` where the owners' plant is needed to serve the load, and "
        "`share_profit` elsewhere.",
    )
    leader: str | tuple[str, ...] | None = setting(
        None, "The owner who sets the price or bids. In `bid`, also a list of owners.", min_length=1
    )
    firms: tuple[str, ...] | None = setting(
        None,
        "The owners who act strategically in `cournot` and `invest`. If null, every owner does so in `cournot`, and "
        "every owner of extendable plant in `invest`.",
        min_length=1,
    )
    price_cap_per_mwh: float | None = setting(
        None,
        "The highest price that a leader may ask for a MWh. If null, it is the highest marginal cost of anyone else's "
        "real generator, which leaves out shed load.",
        "assumed",
        gt=0,
    )
    gap: float = setting(
        1e-3,
        "The relative gap between a result and its bound up to which its status is `optimal`. 0.001 means 0.1 %.",
        ge=1e-5,
        lt=1,
    )
    max_nodes: int = setting(
        2000,
        "The most branch-and-bound nodes that the proof of the bids may use, in each independent part of the game.",
        ge=1,
    )
    max_trials: int = setting(
        2000,
        "The most prices that are tried, or sets of offers in each independent part. In `invest`, a proof tests a "
        "tenth as many sizes, fewer on a large network, and at least 20.",
        ge=20,
    )
    max_rounds: int = setting(
        50, "The most rounds in which several leaders or firms answer each other, or correct what they expect.", ge=1
    )
    max_exact_owners: int = setting(
        10,
        "The most owners for whom the Shapley value is computed exactly. With more, it is estimated from a sample.",
        ge=1,
        le=15,
    )
    samples: int = setting(
        200, "The number of orders of joining from which a sampled Shapley value is estimated.", ge=4
    )
    seed: int = setting(1, "The random seed of the orders of joining behind a sampled Shapley value.", ge=0, lt=2**32)

    @property
    def leaders(self) -> tuple[str, ...]:
        if self.kind not in ("set_price", "bid") or self.leader is None:
            return ()
        return (self.leader,) if isinstance(self.leader, str) else self.leader

    @field_validator("firms", mode="before")
    @classmethod
    def _one_or_several(cls, given: Any) -> Any:
        return [given] if isinstance(given, str) else given

    @model_validator(mode="after")
    def _has_its_players(self) -> Self:
        if self.kind in ("set_price", "bid") and not self.leaders:
            raise ValueError(f"the game {self.kind} needs a `leader`; name one of the network's owners")
        if self.kind == "set_price" and len(self.leaders) > 1:
            raise ValueError("the game set_price has one `leader`; name one, or use the game bid")
        if any(len(set(names)) < len(names) for names in (self.leaders, self.firms or ())):
            raise ValueError("an owner is named twice; name each once")
        return self
