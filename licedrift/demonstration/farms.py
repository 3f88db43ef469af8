"""Invented farms along the fjord's shores, and their invented lice reports."""

from datetime import date, timedelta

import numpy as np
import pandas as pd

from licedrift.demonstration.fjord import Fjord

_FARMS = 40
_APART = 5.5  # cells between farms, at least
_WEEKS = 7


def invent_sites(fjord: Fjord, random: np.random.Generator) -> pd.DataFrame:
    """A site table. The farms lie near the shore, where the fjord's own water passes."""
    head = fjord.potential(fjord.rivers())
    in_fjord = (head > 0.03 * head.max()) & (head < 0.6 * head.max())
    cells = np.argwhere(in_fjord & (fjord.water > 0.97) & (fjord.offshore < 2))
    chosen: list[np.ndarray] = []
    for cell in random.permutation(cells):
        if len(chosen) < _FARMS and all(np.hypot(*(cell - other)) >= _APART for other in chosen):
            chosen.append(cell)
    j, i = np.array(sorted(chosen, key=lambda cell: head[tuple(cell)])).T
    return pd.DataFrame(
        {
            "site": [f"D{number:02}" for number in range(1, len(j) + 1)],
            "name": "synthetic farm",
            "lon": fjord.lon[j, i].round(5),
            "lat": fjord.lat[j, i].round(5),
            "capacity_t": 780 * random.integers(2, 8, len(j)),
        }
    )


def invent_reports(sites: pd.DataFrame, monday: date, random: np.random.Generator) -> pd.DataFrame:
    """Weekly reports round a Monday, in the columns of the BarentsWatch export."""
    rows = []
    for site, name in zip(sites["site"], sites["name"], strict=True):
        fallow = random.random() < 0.15
        females = random.lognormal(-1.3, 0.7) * np.exp(np.cumsum(random.normal(0.05, 0.2, _WEEKS)))
        for number, count in enumerate(females):
            week = (monday + timedelta(weeks=number - 2)).isocalendar()
            rows.append(
                {
                    "Uke": week.week,
                    "År": week.year,
                    "Lokalitetsnummer": site,
                    "Lokalitetsnavn": name,
                    "Voksne hunnlus": None if fallow else round(count, 2),
                    "Trolig uten fisk": "Ja" if fallow else "Nei",
                    "Har telt lakselus": "Nei" if fallow else "Ja",
                    "Sjøtemperatur": None if fallow else round(random.normal(12.5, 0.4), 1),
                }
            )
    return pd.DataFrame(rows)
