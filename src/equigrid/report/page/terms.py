"""The glossary at the end of a page."""

from equigrid.results.actors import ACTOR_INDICATORS

TERMS = {about.label: about.long_name for about in ACTOR_INDICATORS.values()} | {
    "EBITDA": "revenue less running cost: earnings before interest, tax and depreciation",
    "DSCR": "debt service cover ratio: a year's EBITDA over its interest and repayment. Below 1, it falls short",
    "Margin": "what an owner earns above its running costs, before upkeep and investment",
    "P50": "the value of the mean year",
    "P90": "the value of a bad year: nine years in ten are better",
    "PPA": "power purchase agreement: a buyer pays an agreed price for what a plant produces",
    "Toll": "a fixed yearly rent for a store. Whoever pays it runs the store, and keeps what that earns",
    "Shapley value": "a rule for sharing a gain. Each owner gets what it adds, on average over all orders of joining",
    "Nucleolus": "a rule for sharing a gain. It makes the group that is least content as content as it can be",
    "Tau-value": "a rule for sharing a gain. It lies between the least that each can claim and the most that it adds",
    "Core": "all the ways to share a gain in which no owner or group would do better without the others",
    "Leader, follower": "the leader decides first. A follower then does what is best for itself",
    "Typical days": "a few days that stand for the year, each with a weight. Their means hide calms and peaks",
    "Real days": "a sample of the year's own days, weighted so that it has the year's totals",
}


def terms_in(text: str) -> dict[str, str]:
    return {term: meaning for term, meaning in TERMS.items() if term in text}
