"""Settings that choose which days are solved."""

from typing import Literal

from equigrid.settings import Settings, setting


class Months(Settings):
    representative: Literal["mean", "medoid"] = setting(
        "mean", "A group's mean keeps the year's totals; its most central day keeps real swings."
    )


class Days(Months):
    method: Literal["kmeans", "all"] = setting("kmeans", "Typical days, or every day of the year.")
    per_season: int = setting(3, "Typical days in each of the four seasons.", "published", ge=1, le=90)
    seed: int = setting(1, "Seed of k-means.", ge=0, lt=2**32)
