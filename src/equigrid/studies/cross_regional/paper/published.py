"""The results that Zhang et al. (2025) print, in section 4 and Table 3."""

# By MW of wind and of solar.
SCENARIOS = {(5200, 7800): 1, (6500, 6500): 2, (7800, 5200): 3}
NAMES = {
    **{name: name.upper() for name in ("scf", "reu", "tlu", "rep", "tde")},
    "curtailment": "Curtailment",
    "unused": "Renewables not used (1 - REU)",
    "price": "Price",
    "lcoe": "LCOE over energy generated (Eq. 30)",
    "lccm_sender": "LCCM",
    "roi_sender": "Sender's ROI (profit over cost)",
    "roi_receiver": "Receiver's ROI (profit over cost)",
}
# The quantity, the model (None for all), the scenario, the storage in MW, and the value.
LEVELS = [
    ("curtailment", None, 2, 1500, 0.02),
    ("scf", None, 1, 250, 0.45),
    *(("scf", model, 1, 2000, value) for model, value in ((1, 0.32), (2, 0.38), (3, 0.24))),
    ("unused", None, 1, 1250, 0.025),
    ("tlu", None, 1, 0, 0.64),
    ("tlu", None, 3, 500, 0.68),
    ("rep", None, 2, 0, 0.30),
    ("rep", None, 2, 250, 0.31),
    *(("lcoe", 1, scenario, 0, value) for scenario, value in ((1, 201.1), (2, 198.5), (3, 196.3))),
    *(("lcoe", 1, scenario, 2000, value) for scenario, value in ((1, 219.8), (2, 220.3), (3, 211.3))),
    ("lccm_sender", 3, 1, 500, 222.7),
    ("price", 3, 1, 0, 321.8),
    ("price", 3, 2, 0, 319.5),
    ("price", 2, 3, 0, 315.8),
    ("roi_sender", 1, 1, 1250, 0.23),
    ("roi_sender", 1, 2, 1000, 0.24),
    ("roi_sender", 1, 3, 750, 0.24),
    ("roi_sender", 2, 3, 500, 0.23),
    ("roi_sender", 3, 3, 750, 0.25),
    ("roi_receiver", 1, 3, 750, 0.27),
    ("roi_receiver", 3, 3, 750, 0.40),
]
CALIBRATED = {
    "price": "The coal price was set by the paper's prices.",
    "tlu": "The wind's capacity factor was set by this.",
    "rep": "The mean load was set by this.",
}
# The storage with the sender's highest ROI, by model and scenario.
BEST_MW = {(1, 1): 1250, (1, 2): 1000, (1, 3): 750, (2, 3): 500, (3, 3): 750}
PEAK_TO_VALLEY = {1: 0.56, 2: 0.64, 3: 0.48}
BASE_ROI = {"sender": 0.218, "receiver": 0.076}
# The range of the sender's ROI when one investment changes by 10 % in both directions.
SWINGS = {"storage": 0.226 - 0.211, "hydro": 0.227 - 0.210, "solar": 0.240 - 0.197, "wind": 0.248 - 0.189}
