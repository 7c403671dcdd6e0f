"""Price coordination (paper III-B)."""

import numpy as np

from geo.arrays import Floats
from planning.station.queue import ratio
from planning.study.settings import Study


def congestion_price(study: Study, requests: Floats, capacity: Floats) -> tuple[Floats, Floats]:
    """Return each station's price, and β, the share of its drivers that stays.

    Up to the ``capacity`` λ* the price is normal and all stay. Above it, p = p_norm (1 + θ √−ln(λ*/λ)).
    """
    overload = np.maximum(ratio(requests, capacity), 1) if study.pricing else np.ones_like(requests, float)
    price = study.normal_price * (1 + study.price_slope * np.sqrt(np.log(overload)))
    return price, np.where(overload > 1, np.maximum(1 - (price / study.max_price) ** 2, 0), 1.0)
