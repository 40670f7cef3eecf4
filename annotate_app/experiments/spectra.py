"""How fast the eigenvalues of real embeddings fall: the paper says exponentially."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from annotate_app.arrays import Floats
from annotate_app.experiments.figures import legend, panels
from annotate_app.strategies.exploration import COMPONENTS


def variance_shares(vectors: Floats) -> Floats:
    """The eigenvalues of the covariance, largest first, without the null directions."""
    eigenvalues = np.linalg.eigvalsh(np.atleast_2d(np.cov(vectors, rowvar=False)))[::-1]
    shares = eigenvalues / eigenvalues.sum()
    return shares[shares > 1e-7]


def spectrum_table(spectra: Mapping[str, Floats]) -> pd.DataFrame:
    """The R² of log eigenvalue on rank tells exponential decay; on log rank, a power law.

    Both fits cover the directions that hold 90% of the variance: the last few fall off a cliff.
    """
    rows = []
    for pool, shares in spectra.items():
        leading = int(np.searchsorted(shares.cumsum(), 0.9)) + 1
        logs = np.log(shares[: max(leading, 3)])  # any law fits two points
        ranks = np.arange(1, len(logs) + 1)
        rows.append(
            {
                "pool": pool,
                "rank": len(shares),
                f"variance_in_{COMPONENTS}": shares[:COMPONENTS].sum(),
                "directions_for_90_percent": leading,
                "exponential_r2": np.corrcoef(ranks, logs)[0, 1] ** 2,
                "power_law_r2": np.corrcoef(np.log(ranks), logs)[0, 1] ** 2,
            }
        )
    return pd.DataFrame(rows)


def spectrum_figure(title: str, spectra: Mapping[str, Floats]) -> Figure:
    figure, (axes,) = panels(title)
    for pool, shares in spectra.items():
        axes.semilogy(np.arange(1, len(shares) + 1), shares, label=pool)
    axes.set(xlabel="Rank of the eigenvalue", ylabel="Share of the variance")
    legend(figure)
    return figure
