"""A run of each subcommand that writes a report, and the files that they read."""

from pathlib import Path

import numpy as np
import pandas as pd

CLOSE = "--space 1km --time 2w"
FEW = "--replicates 19"
# A subcommand's options, and whether it has features for a GIS.
RUNS = {
    "knox": (f"cases.csv {CLOSE} {FEW}", True),
    "incremental-knox": (f"cases.csv --spaces 500m,1km --lags 0-6,7-13 {FEW}", False),
    "near-repeat": (f"cases.csv --space-breaks 0,1km,inf --time-breaks 0,2w,inf {FEW}", True),
    "cross-knox": (
        "cases.csv --first Tipo=a --then Tipo=b --space-breaks 0,2km --time-breaks=-2w,0,2w",
        True,
    ),
    "tau": ("cases.csv --space-breaks 0,1km,2km --time 2w", False),
    "chains": (f"cases.csv {CLOSE}", True),
    "local-knox": (f"cases.csv {CLOSE}", True),
    "mantel": (f"cases.csv {FEW}", False),
    "jacquez": (f"cases.csv --k 2,5 {FEW}", False),
    "k-function": ("cases.csv --spaces 500m,1km --lags 1w,2w", True),
    "k-interaction": (f"cases.csv --window=-43.4,-23,-43.1,-22.7 --lags 1w,2w {FEW}", True),
    "spatial-k": (f"cases.csv --sites cases.csv {FEW}", True),
    "temporal-k": (f"cases.csv --period 2024-01-01,2024-12-31 {FEW}", False),
    "counting": (f"cases.csv {FEW}", False),
    "hawkes": ("cases.csv", True),
    "forecast": ("cases.csv --cell-size 1km", True),
    "backtest": ("cases.csv --horizon 4w", False),
    "knox-power": (f"cases.csv {CLOSE} --branching-ratio 0.2 --studies 5", False),
    "scan": (f"counts.csv --model poisson {FEW}", True),
    "multiobjective-scan": (f"counts.csv {FEW}", True),
    "satscan": ("study.prm", True),
    "monitor --method knox-cusum": (f"cases.csv {CLOSE} --baseline 100 --threshold 4", True),
    "monitor --method surface": (f"cases.csv {CLOSE} --memory 40 --false-alarm 0.2", True),
    "monitor --method stcd": ("cases.csv --radius 1km --epsilon 1 --threshold 500", True),
}


def write_inputs():
    """Events with a late outbreak, and sites with a hot corner. The labels are hostile."""
    rng = np.random.default_rng(1)
    late = np.arange(150) >= 130
    table = pd.DataFrame(
        {
            "Código": [f"=<b>$\\{n}$" for n in range(150)],
            "Longitude": -43.3 + rng.uniform(0, np.where(late, 0.005, 0.1)),
            "Latitude": -22.9 + rng.uniform(0, np.where(late, 0.005, 0.1)),
        }
    )
    days = np.sort(rng.integers(np.where(late, 300, 0), np.where(late, 310, 300)))
    style = {"sep": ";", "decimal": ",", "index": False, "date_format": "%d/%m/%Y"}
    types = np.resize(["a", "b"], 150)
    table.assign(Data=np.datetime64("2024-01-01") + days, Tipo=types).to_csv("cases.csv", **style)
    counts = table.assign(Casos=rng.poisson(np.where(late, 9, 3)), População=1000)
    counts[100:].to_csv("counts.csv", **style)
    files = {"cas": ["Casos"], "pop": ["Ano", "População"], "geo": ["Latitude", "Longitude"]}
    for suffix, names in files.items():
        columns = counts[100:].assign(Ano=2024)[["Código", *names]]
        columns.to_csv(f"study.{suffix}", sep=" ", header=False, index=False)
    Path("study.prm").write_text(
        "[Input]\nCaseFile=study.cas\nPopulationFile=study.pop\nCoordinatesFile=study.geo\n"
        "PrecisionCaseTimes=0\n[Output]\nResultsFile=study.txt\n"
    )
