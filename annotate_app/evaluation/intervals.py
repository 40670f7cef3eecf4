"""Estimates with 95% intervals that stay honest on a few dozen items."""

import math
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np
import scipy  # its parts load on first use, which keeps the start quick

from annotate_app.arrays import Floats, Ints
from annotate_app.evaluation.wording import percent

Z = NormalDist().inv_cdf(0.975)
_LOG_RATIO_LIMIT = 20.0  # brackets the ratio of any two shares that can be counted


@dataclass(frozen=True)
class Estimate:
    value: float
    low: float
    high: float

    def percent(self) -> str:
        return f"{percent(self.value)} ({percent(self.low)} to {percent(self.high)})"

    def decimal(self) -> str:
        return f"{self.value:z.2f} (likely {self.low:z.2f} to {self.high:z.2f})"

    def widened(self, margin: float) -> "Estimate":
        """The same share, with the margin of an independent source of error added."""
        return Estimate(
            self.value,
            max(0.0, self.value - math.hypot(self.value - self.low, margin)),
            min(1.0, self.value + math.hypot(self.high - self.value, margin)),
        )


@dataclass(frozen=True)
class Ratio:
    """With nothing in the denominator, only the lower bound is known."""

    value: float | None
    low: float
    high: float | None


def share(hits: float, total: float) -> Estimate:
    """Wilson's score interval."""
    value = hits / total
    centre = (hits + Z**2 / 2) / (total + Z**2)
    margin = Z * math.sqrt(total * value * (1 - value) + Z**2 / 4) / (total + Z**2)
    low = 0.0 if value == 0 else centre - margin
    high = 1.0 if value == 1 else centre + margin
    return Estimate(float(value), float(low), float(high))


def corrected_share(value: float, size: float) -> Estimate:
    """Wilson's interval with a correction for continuity, which errs on the wide side."""
    low = share(max(value * size - 0.5, 0), size).low
    return Estimate(value, low, share(min(value * size + 0.5, size), size).high)


def mean_of_shares(hits: Floats, totals: Ints) -> Estimate:
    """The plain mean of independent shares, such as each class's recall.

    Combining each share's own Wilson bounds is too narrow for many tiny classes, and one Wilson
    interval on the effective sample size is too narrow for a few uneven ones. Each end is
    therefore the wider of the two.
    """
    parts = [share(*counts) for counts in zip(hits, totals, strict=True)]
    value = float(np.mean([part.value for part in parts]))
    below = math.hypot(*(part.value - part.low for part in parts)) / len(parts)
    above = math.hypot(*(part.high - part.value for part in parts)) / len(parts)
    effective_size = len(parts) ** 2 / float(np.sum(1 / totals))
    pooled = share(value * effective_size, effective_size)
    return Estimate(
        value, max(0.0, min(value - below, pooled.low)), min(1.0, max(value + above, pooled.high))
    )


def paired_difference(first: Estimate, second: Estimate, correlation: float) -> Estimate:
    """Newcombe's interval for one share less another, both measured on the same items."""

    def margin(one: float, other: float) -> float:
        return math.sqrt(max(one**2 + other**2 - 2 * correlation * one * other, 0.0))

    gap = first.value - second.value
    below = margin(first.value - first.low, second.high - second.value)
    above = margin(first.high - first.value, second.value - second.low)
    return Estimate(gap, gap - below, gap + above)


def ratio_of_shares(hits: int, total: int, base_hits: int, base_total: int) -> Ratio:
    """Koopman's score interval for one share divided by another. Either count may be zero."""
    top, base = hits / total, base_hits / base_total

    def score(log_ratio: float, target: float) -> float:
        ratio = math.exp(log_ratio)
        # The likeliest pair of shares with this ratio is the smaller root of a quadratic.
        a, c = (total + base_total) * ratio, hits + base_hits
        b = (total + base_hits) * ratio + hits + base_total
        fitted_base = 2 * c / (b + math.sqrt(max(b * b - 4 * a * c, 0.0)))
        fitted_top = ratio * fitted_base
        variance = fitted_top * (1 - fitted_top) / total
        variance += ratio**2 * fitted_base * (1 - fitted_base) / base_total
        return (top - ratio * base) / math.sqrt(max(variance, 1e-300)) - target

    def bound(target: float) -> float:
        return math.exp(
            scipy.optimize.brentq(score, -_LOG_RATIO_LIMIT, _LOG_RATIO_LIMIT, (target,))
        )

    low = bound(Z) if hits else 0.0
    return Ratio(top / base, low, bound(-Z)) if base_hits else Ratio(None, low, None)


def correlation(first: Floats, second: Floats) -> Estimate:
    """Pearson's correlation with Fisher's interval. Neither side may be constant."""
    result = scipy.stats.pearsonr(first, second)
    low, high = result.confidence_interval()
    return Estimate(float(result.statistic), float(low), float(high))


def rank_gap(first: Floats, second: Floats, weights: Floats | None = None) -> float:
    """Wilcoxon's rank-sum statistic: by how many standard errors `first` lies above `second`.

    `weights` are those of `second`, and sum to 1.
    """
    ranks = scipy.stats.rankdata(np.concatenate([first, second]))
    if not (len(first) and len(second) and np.ptp(ranks)):
        return 0.0
    weights = np.full(len(second), 1 / len(second)) if weights is None else weights
    gap = ranks[: len(first)].mean() - ranks[len(first) :] @ weights
    return float(gap / (ranks.std(ddof=1) * math.sqrt(1 / len(first) + weights @ weights)))


def margin_of_mean(values: Floats) -> float:
    """Half of Student's interval for the mean. A single value shows no spread."""
    if len(values) < 2:
        return 0.0
    return float(scipy.stats.t.ppf(0.975, len(values) - 1) * scipy.stats.sem(values))
