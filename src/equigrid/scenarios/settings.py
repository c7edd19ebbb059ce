"""Settings that choose which days are solved."""

from typing import Literal

from equigrid.settings import Settings, setting


class Months(Settings):
    representative: Literal["mean", "medoid"] = setting(
        "mean", "A group's mean keeps the year's totals; its most central day keeps real swings."
    )


class Days(Months):
    method: Literal["kmeans", "weighted", "all"] = setting(
        "kmeans", "Clusters within seasons, clusters of weighted series over the year, or every day."
    )
    per_season: int = setting(3, "A quarter of the number of typical days.", "published", ge=1, le=90)
    seed: int = setting(1, "Seed of k-means.", ge=0, lt=2**32)
