"""Pricing for Risk in Financial Transactions (1998): the proportional hazards transform."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.interpolate import CubicSpline

from equilibrium import valuation as v
from equilibrium.replay.compare import printed_figures

_AGGREGATE_RHOS = (1, 1.2, 1.4, 1.6, 1.8, 2, 2.5, 3, 5)


def compute() -> dict[str, Any]:
    printed = printed_figures("proportional-hazards-1998")["figures"]
    return (
        _families()
        | _aggregates()
        | _bond()
        | _stop_loss()
        | _motor(printed["ph-table-5.1"]["printed"])
        | _games()
        | _assets()
        | _options()
        | _reserves({n: printed[f"ph-table-{n}"]["printed"] for n in ("6.3", "6.4")})
        | _allocation()
    )


def _table(rhos: Sequence[float], risks: Sequence[v.Distribution]) -> Any:
    return np.array([[v.HazardTransform(rho).premium(risk) for risk in risks] for rho in rhos])


def _with_variation(law: v.Distribution, variations: Sequence[float]) -> list[v.Distribution]:
    """The law moved to a mean of 1, at each coefficient of variation."""
    return [1 + (law - law.mean) * (cv / law.standard_deviation) for cv in variations]


def _families() -> dict[str, Any]:
    normals = _with_variation(v.Law("norm"), (0.05, 0.075, 0.1, 0.125, 0.15, 0.2, 0.25))
    gumbels = _with_variation(v.Law("gumbel_r"), (0.052, 0.102, 0.196, 0.24))
    weibulls = [v.Law("weibull_min", c=shape) for shape in (10, 3, 2, 1)]
    variation = np.array([law.standard_deviation / law.mean for law in weibulls])
    factor = _table((1, 2, 3, 4, 5), weibulls) / [law.mean for law in weibulls]
    return {
        "ph-table-3.1-low-rho": _table((1, 1.2, 1.4, 1.6), normals),
        "ph-table-3.1-high-rho": _table((1.8, 2, 3, 5), normals),
        "ph-table-3.3-factors": _table([1 + n / 5 for n in range(11)], gumbels),
        "ph-table-3.4": {
            "cv": variation,
            "factor": factor,
            "standardised": (factor - 1) / variation,
        },
    }


def _aggregates() -> dict[str, Any]:
    repair = v.Law("expon", loc=30, scale=30).layer(0, 1000)
    warranties = [v.Compound(v.Law("poisson", mu=n / 10), repair) for n in (1, 5, 10, 50)]
    storms = v.Compound(v.Law("poisson", mu=0.5), v.Law("pareto", b=1.26, scale=10))
    layers = [v.ceded(storms, v.Layer(*terms)) for terms in ((30, 30), (60, 40), (30, 70))]
    return {
        "ph-table-4.1-premiums": _table(_AGGREGATE_RHOS, warranties),
        "ph-table-4.2": _table(_AGGREGATE_RHOS, layers),
    }


def _bond() -> dict[str, Any]:
    limit, decay = 0.5, 1.833  # the paper goes on from the decay as rounded
    bond = v.catastrophe_bond(
        attachment_probability=0.01,
        exhaustion_probability=0.01 * math.exp(-decay * limit),
        limit=limit,
    )
    return {
        "ph-bond-mean": {"mean": bond.mean, "share_of_limit": bond.mean / limit},
        "ph-bond-rho-1997": v.implied_parameter(v.HazardTransform, bond, 0.0576 * limit),
        "ph-bond-rho-1998": v.implied_parameter(v.HazardTransform, bond, 0.04 * limit),
    }


def _stop_loss() -> dict[str, Any]:
    ratio = v.Survival(lambda x: 6.26 * np.exp(-3.62 * x) - 0.026, low=0.5, high=1.5)
    rhos, income = (1, 1.1, 1.2, 1.3, 1.4, 1.5, 1.6, 1.7, 1.8, 2), 1 - 0.18
    reinsurer = v.HazardTransform(1.6)
    net = [
        v.net_cost(
            ratio, attachment=1, limit=0.5, insurer=v.HazardTransform(rho), reinsurer=reinsurer
        )
        for rho in rhos
    ]
    return {
        "ph-table-4.3": np.column_stack([_table(rhos, [ratio, ratio.layer(1, 0.5)]), net]),
        "ph-stop-loss-text": {
            "mean": ratio.mean,
            "margin": income - ratio.mean,
            "gross_rho": v.implied_parameter(v.HazardTransform, ratio, income),
            "net_mean": net[0],
            "net_margin": income - net[0],
        },
    }


@dataclass(frozen=True)
class _Multiple(v.Principle):
    """A multiple of the mean that was read from a printed table."""

    factor: float

    def charge(self, loss: v.Distribution) -> float:
        return self.factor * loss.mean


def _motor(printed: list[float]) -> dict[str, Any]:
    rhos = (1, 1.02, 1.04, 1.06, 1.08, 1.1, 1.12, 1.14, 1.175, 1.2, 1.25, 1.3, 1.5)
    claims = v.Compound(v.Law("poisson", mu=0.185), v.Law("lognorm", s=1.55, scale=math.exp(6)))
    factor = CubicSpline(rhos, np.divide(printed, printed[0]))
    return {
        "ph-table-5.1": _table(rhos, [claims])[:, 0],
        "ph-motor-rho-70": v.implied_parameter(
            lambda rho: _Multiple(float(factor(np.clip(rho, 1, 1.5)))), claims, claims.mean / 0.7
        ),
    }


def _games() -> dict[str, Any]:
    def bank(prizes: list[int], ways: list[int]) -> float:
        return v.implied_parameter(v.HazardTransform, v.Discrete(prizes, ways, normalize=True), 1)

    prizes = [50, 100, 500, 1000, 5000, 10_000, 25_000, 50_000, 100_000, 1_000_000]
    monthly = [396_346, 106_028, 7302, 2434, 122, 62, 25, 12, 6, 1]
    wins = v.Law("poisson", mu=12 * 20_000 * sum(monthly) / 9_734_424_000)
    holding = v.Compound(wins, v.Discrete(prizes, monthly, normalize=True))
    return {
        "ph-roulette-colour": bank([0, 2], [19, 18]),
        "ph-roulette-number": bank([0, 36], [36, 1]),
        "ph-lottery-rho": bank(
            [0, 10, 62, 1500, 100_000, 2_000_000], [13_724_690, 245_330, 13_537, 252, 6, 1]
        ),
        "ph-premium-bond-rho": [
            v.implied_parameter(v.InverseHazardTransform, holding, sure, side="payoff")
            for sure in (800, 900)
        ],
    }


def _assets() -> dict[str, Any]:
    # The paper withholds the returns, and prints only their values at each 1 / rho.
    index = np.linspace(0.6, 1, 9)
    equities = [0.9907, 1.0042, 1.0172, 1.0299, 1.0423, 1.0544, 1.0665, 1.0783, 1.0901]
    gilts = [1.0075, 1.0145, 1.0215, 1.0283, 1.0351, 1.0417, 1.0482, 1.0547, 1.061]
    level = v.market_level(
        lambda x: np.interp(x, index, gilts), lambda x: np.interp(x, index, equities)
    )
    return {
        "ph-asset-crossing": {
            "inverse_rho": 1 / level.rho,
            "risk_free": 1 + level.risk_free,
            "rho": level.rho,
            "gilt_premium": level.risk_premiums[0],
            "equity_premium": level.risk_premiums[1],
        }
    }


def _options() -> dict[str, Any]:
    def call(volatility: float = 0.1, term: float = 1.0) -> v.Distribution:
        return v.call_option(spot=500, strike=550, rate=0.05, volatility=volatility, term=term)

    rhos = (1, 1.05, 1.1, 1.15, 1.2, 1.25, 1.3, 1.35, 1.4, 1.5)
    return {
        "ph-black-scholes": {"price": call().mean, "exercise_probability": call().survival(0)},
        "ph-table-5.5": _table(rhos, [call(term=t) for t in (0.25, 0.5, 0.75, 1, 1.5, 2)]),
        "ph-table-5.6": _table(rhos, [call(volatility=n / 40) for n in range(1, 7)]),
    }


def _reserves(printed: dict[str, list[list[float]]]) -> dict[str, Any]:
    expected = v.CashFlows([0.5, 1.5, 2.5, 3.5, 4.5], [400, 300, 150, 100, 50])
    spreads = np.sqrt(np.log1p(np.square([0.1, 0.15, 0.2, 0.3, 0.5])))
    years = [v.Law("lognorm", s=s, scale=math.exp(-(s**2) / 2)) for s in spreads]
    totals = [
        v.independent_sum(mean * year for mean, year in zip(means, years, strict=True))
        for means in (expected.expected, expected.expected * v.Curve.flat(0.05)(expected.times))
    ]
    rhos = (1, 1.2, 1.4, 1.6, 1.8, 2, 2.25, 2.5, 3)
    received = [[v.InverseHazardTransform(rho).value(total) for total in totals] for rho in rhos]
    figures: dict[str, Any] = {}
    for number, rows in (("6.3", _table(rhos, totals)), ("6.4", received)):
        figures[f"ph-table-{number}"] = [[*row, expected.implied_rate(row[1])] for row in rows]
        figures[f"ph-table-{number}-rates"] = [expected.implied_rate(r[1]) for r in printed[number]]
    return figures


def _allocation() -> dict[str, Any]:
    lines = v.allocate_profit(
        [0.5, 0.3, 0.2], [0.05, 0.125, 0.17], capital=0.4, required_return=0.24
    )
    return {
        "ph-profit-allocation": {
            "contributions": lines.contributions,
            "total": lines.contributions.sum(),
            "target": lines.target,
            "share_A": lines.shares[0],
            "capital_ratio_A": lines.capital_ratios[0],
            "capital_ratio_C": lines.capital_ratios[2],
        }
    }
