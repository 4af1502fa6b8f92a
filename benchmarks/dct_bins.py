"""The standards' estimators and the papers', unfitted and fitted, on the bins of a picture codec.

    python benchmarks/dct_bins.py

Twelve of scikit-image's pictures become bins as in examples/picture_codec.py. Each model is fitted
on six and scored on the other six, and then the halves change places. Prints Markdown.
"""

import sys
import time
from pathlib import Path

import numpy as np

import nextbit as nb

sys.path.insert(0, str(Path(__file__).parent.parent / "examples"))
from picture_codec import trace_of

PICTURES = "astronaut brick camera cat coffee coins grass gravel moon page rocket text"
MODELS = (
    *("VVC()", "CABAC()", "AV1()", "ESP(rate=0.97)", "PS(rate=0.97, share=0.005)"),
    *("TwoSpeed()", "KT()", "Discounted()"),
)


class Half:
    def __init__(self, names: list[str]) -> None:
        traces = [trace_of([name]) for name in names]
        self.bins, self.contexts, rows = np.hstack(traces)
        pictures = np.repeat(np.arange(len(names)), [len(bins) for bins, _, _ in traces])
        self.slices = {"row": pictures * (rows.max() + 1) + rows, "picture": pictures}

    def fit(self, model: nb.Model, reset: str) -> nb.Model:
        return nb.fit_contexts(model, self.bins, contexts=self.contexts, slices=self.slices[reset])

    def bits(self, model: nb.Model, reset: str) -> float:
        cuts = np.flatnonzero(np.diff(self.slices[reset])) + 1
        slices = zip(np.split(self.bins, cuts), np.split(self.contexts, cuts), strict=True)
        return sum(model.code_length(bins, contexts=contexts) for bins, contexts in slices)


def main() -> None:
    names = PICTURES.split()
    first, second = Half(names[::2]), Half(names[1::2])
    cases = [(first, second, "row"), (second, first, "row"), (first, second, "picture")]
    references = [scored.bits(nb.VVC(), reset) for _, scored, reset in cases]
    print("| Estimator | Rows | fitted | Rows, swapped | fitted | Pictures | fitted |")
    print("|---|" + "--:|" * 2 * len(cases))
    for spec in MODELS:
        model = nb.parse_model(spec)
        changes = [
            scored.bits(version, reset) / reference - 1
            for (fitted, scored, reset), reference in zip(cases, references, strict=True)
            for version in (model, fitted.fit(model, reset))
        ]
        print(f"| `{spec}` |", *(f"{100 * change:+.1f} |" for change in changes))

    for name, half in ("first", first), ("second", second):
        slices = len(np.unique(half.slices["row"]))
        print(f"\nThe {name} half has {len(half.bins):,} bins in {slices} rows.", end="")
    began = time.process_time()
    first.fit(nb.VVC(), "row")
    print(f"\nFitting VVC on the first took {time.process_time() - began:.2f} s.")


if __name__ == "__main__":
    main()
