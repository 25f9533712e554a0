"""Schnapp (2001): two-ray prices, with losses that count twice."""

from typing import Any

import numpy as np

from equilibrium import valuation as v

_PRINCIPLE = v.TwoRayPrice(2)


def compute() -> dict[str, Any]:
    toss = v.Discrete([1000, 2000])
    price = _PRINCIPLE.premium(toss)
    return {
        "sch-667": _PRINCIPLE.premium([0, 1000]),
        "sch-two-outcome": {"price": price, "margin": price - toss.mean},
        "sch-table-1": _table_1(),
        "sch-investment": _PRINCIPLE.value(toss),
    }


def _table_1() -> dict[str, Any]:
    by_outcome = [[40, 30, 20, 10], [46.5, 20, 20, 13.5], [53, 10, 20, 17], [59.5, 0, 20, 20.5]]
    flows, curve = v.CashFlows([1, 2, 3, 4], by_outcome, [0.4, 0.3, 0.2, 0.1]), v.Curve.flat(0.05)
    each = np.array([_PRINCIPLE.premium(v.Discrete(a, flows.probability)) for a in flows.amounts.T])
    present = flows.present_value(curve)
    return {
        "ce_by_time": each,
        "pv_of_ce": each * curve(flows.times),
        "total_ce": each.sum(),
        "total_pv_of_ce": flows.price_bounds(curve, _PRINCIPLE)[1],
        "pv_by_outcome": present.values,
        "price": _PRINCIPLE.premium(present),
    }
