"""The terms of a contract for a plant's output or use."""

from typing import Any, Literal, Self

from pydantic import model_validator

from equigrid.finance.settings import Terms
from equigrid.settings import Settings, setting

OUTSIDE = "outside"
Group = Literal["output", "baseload", "toll"]
NEEDED_AND_ALLOWED = {
    "ppa": ({"plant", "price_per_mwh"}, {"share", "buyer"}),
    "cfd": ({"plant", "price_per_mwh"}, {"share", "buyer"}),
    "baseload": ({"owner", "price_per_mwh", "power_mw", "bus"}, {"penalty_per_mwh", "buyer"}),
    "toll": ({"plant", "payer", "fee_per_kw_year"}, set()),
}
"""By kind. A network adds the key `bus`, and a site `penalty_per_mwh`."""


class Contract(Settings):
    kind: Literal["ppa", "cfd", "baseload", "toll"] = setting(
        ...,
        "The kind of contract: a pay-as-produced purchase, a contract for difference, a flat delivery, or the lease "
        "of a store.",
    )
    plant: str | None = setting(None, "The name of the plant that a ppa, cfd or toll is for.")
    price_per_mwh: float | None = setting(None, "The agreed price of a MWh, in the first year.")
    share: float = setting(1.0, "The share of the plant's output that a ppa or cfd covers.", gt=0, le=1)
    owner: str | None = setting(None, "The owner who must deliver a baseload contract.")
    power_mw: float | None = setting(None, "The power in MW that a baseload contract delivers in every hour.", gt=0)
    buyer: str | None = setting(
        None, "The owner who pays the agreed price. If null or `outside`, the buyer is none of the owners."
    )
    payer: str | None = setting(
        None, "The party who pays a toll and runs the store: an owner, or a new name.", min_length=1
    )
    fee_per_kw_year: float | None = setting(
        None, "The toll that the store's owner receives each year for each kW.", ge=0
    )
    years: int | None = setting(
        None, "How many years the contract runs from the first year. If null, it runs to the horizon.", ge=1, le=200
    )
    escalation: float | None = setting(
        None,
        "The yearly rise of the contract's price, with inflation included. If null, a stated finance.price_escalation "
        "holds. Without either, the price is fixed, except that a toll follows inflation.",
        gt=-0.2,
        lt=0.2,
    )

    @property
    def is_on_output(self) -> bool:
        return self.kind in ("ppa", "cfd")

    @property
    def paying_owner(self) -> str | None:
        """None if somebody outside the study pays."""
        return self.payer or (None if self.buyer == OUTSIDE else self.buyer)

    @property
    def group(self) -> Group:
        groups: dict[str, Group] = {"baseload": "baseload", "toll": "toll"}
        return groups.get(self.kind, "output")

    def yearly_rise(self, seller: Terms) -> float:
        """Of its price or fee, with inflation included."""
        if self.escalation is not None:
            return self.escalation
        return seller.inflation if self.kind == "toll" else seller.contract_escalation

    def in_words(self, seller: str, currency: str, sellers_terms: Terms) -> str:
        buyer = self.paying_owner or "an outside buyer"
        price = f"{self.price_per_mwh or 0:g} {currency}/MWh"
        fee = f"{self.fee_per_kw_year or 0:g} {currency}/kW a year"
        output = f"{100 * self.share:g} % of the output of {self.plant}"
        deals = {
            "ppa": f"PPA: {buyer} buys {output} from {seller}, at {price}",
            "cfd": f"Contract for difference: {buyer} makes up the price of {output} to {price}",
            "baseload": f"Baseload: {seller} delivers {self.power_mw or 0:g} MW to {buyer}, at {price}",
            "toll": f"Toll: {buyer} rents {self.plant} from {seller}, at {fee}",
        }
        rise = self.yearly_rise(sellers_terms)
        change = f"changing by {100 * rise:+.4g} % a year" if rise else "fixed"
        term = f"for {self.years} years" if self.years else "to the horizon"
        return f"{deals[self.kind]}, {change}, {term}"

    def at_level(self, factor: float) -> Self:
        """With its price or fee multiplied, as in a later year."""
        key = "fee_per_kw_year" if self.kind == "toll" else "price_per_mwh"
        return self.model_copy(update={key: factor * getattr(self, key)})

    def covered(self, price: Any) -> Any:
        """The share of each hour's output that gets the agreed price. A CfD pays nothing at a negative price."""
        return self.share * ((price >= 0) | (self.kind == "ppa"))

    def premium(self, price: Any) -> Any:
        """What a PPA or CfD adds to the market's price, for each MWh of the plant's whole output.

            premium = covered share x (agreed price - market's price)

        It is taken off the plant's running cost in the dispatch, so the plant runs whenever that pays its owner.
        """
        return self.covered(price) * ((self.price_per_mwh or 0) - price)

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        needed, allowed = NEEDED_AND_ALLOWED[self.kind]
        self.require_keys(f"{self.kind} contract", needed, {*allowed, "years", "escalation"})
        return self
