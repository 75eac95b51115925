"""One verdict, in plain words, on all the figures that some studies compare with print.

A *stray* is a simulated figure with |z| > 4. If the simulation is the paper's, each of N figures strays with
probability p = 2Φ(−4), so N·p are expected, however they are correlated. Correlation decides how they come:
were the figures independent, the count would be binomial; whatever they are, k or more come with probability
at most N·p/k (Markov). The verdict is Simes's (1986) test at 1%, which applies that bound to the k-th
largest |z|, for each k. So one figure far away fails it, and so do many that are just beyond the threshold.

A pass is worth only as much as the test's power, so the verdict also says what difference in one figure would
have failed it 9 times in 10: 1.28 standard errors more than the |z| at which one stray fails it.
"""

import math
from collections import Counter
from collections.abc import Sequence
from statistics import NormalDist, median

from simlab.results.reports.comparison import (
    AGREE,
    INCONCLUSIVE,
    MISMATCH,
    MISMATCH_Z,
    MISPRINT,
    NOT_RUN,
    OTHER_DATA,
    Compared,
    Comparison,
)

_LEVEL, _POWER = 0.01, 0.9
# With fewer, a standard error is itself too unsure for z to be normal far in its tails.
_ENOUGH_REPLICATIONS = 500
_MEANINGS = {
    MISPRINT: "Probable misprints: {}. The experiment lists each as a known error in the paper's own table.",
    INCONCLUSIVE: "Inconclusive: {}. They are far from print, but their standard errors are known to be too "
    "small, as when a few extreme replications carry a mean. They count neither way.",
    OTHER_DATA: "Not on the paper's data: {}. For these, print is a guide and not a test.",
    NOT_RUN: "Not run: {}. The settings or the data leave them out.",
}


def _tail(z: float) -> float:
    return math.erfc(abs(z) / math.sqrt(2))


def strays_allowed(figures: int) -> tuple[int, int]:
    """The most that 99% of runs have: among independent figures, and however they are correlated."""
    p = _tail(MISMATCH_Z)
    independent, share = 0, (1 - p) ** figures
    while share < 1 - _LEVEL:
        independent += 1
        share += math.comb(figures, independent) * p**independent * (1 - p) ** (figures - independent)
    return independent, max(independent, math.floor(figures * p / _LEVEL))


def is_chance(strays: Sequence[float], figures: int) -> bool:
    """Whether chance explains the z of the `strays`, among so many `figures`."""
    tails = sorted(map(_tail, strays))
    return all(figures * tail / rank >= _LEVEL for rank, tail in enumerate(tails, start=1))


def _on_strays(strays: Sequence[float], figures: int) -> str:
    independent, correlated = strays_allowed(figures)
    expected = figures * _tail(MISMATCH_Z)
    text = "Strays: none."
    if strays:
        farthest = max(map(abs, strays))
        distance = f"{'up to ' * (len(strays) > 1)}{farthest:.1f} standard errors from print"
        text = f'Strays: {len(strays):,} ("mismatch" above), {distance}.'
    text += f" Among {figures:,} figures chance allows {independent or 'none'}"
    if independent:
        text += f" just beyond {MISMATCH_Z}"
    if expected < 0.5:
        text += f", and gives a stray in at most 1 run in {math.floor(1 / expected):,}"
    if correlated > independent:
        text += f". Neighbours share draws and can stray together, so even {correlated} could be chance"
    return text + "."


def detectable_z(figures: int) -> float:
    """How many standard errors one of so many `figures` must be off, to fail the verdict 9 times in 10."""
    normal = NormalDist()
    return max(MISMATCH_Z, -normal.inv_cdf(_LEVEL / figures / 2)) + normal.inv_cdf(_POWER)


def _on_power(simulated: Sequence[Compared]) -> str:
    """Figures differ in their units, so each difference is taken as a share of the printed figure."""
    z = detectable_z(len(simulated))
    cells = [cell for cell in simulated if math.isfinite(cell.error) and float(cell.printed)]
    shares = [z * cell.error / abs(float(cell.printed)) for cell in cells]
    if not shares:
        return f" This run could have seen a difference of {z:.1f} standard errors, 9 times in 10."
    typical, largest = (
        f"{share:.1%}" if share < 0.1 else f"{share:.0%}" for share in (median(shares), max(shares))
    )
    return (
        f" This run could have seen, 9 times in 10, a difference of {typical} in a typical figure, and of "
        f"{largest} in the least precise one. Smaller differences may have passed unseen."
    )


def _conclusion(strays: Sequence[float], figures: int, comparisons: Sequence[Comparison]) -> str:
    """For the simulated figures."""
    is_rough = any(0 < one.replications < _ENOUGH_REPLICATIONS for one in comparisons)
    is_short = any(0 < one.replications < (one.published.replications or 0) for one in comparisons)
    explained = is_chance(strays, figures)
    if explained and len(strays) <= strays_allowed(figures)[0]:
        if is_rough or is_short:
            return "no difference from print was found, in a short run"
        return "the results agree with print"
    if is_rough:
        return f"undecided, since under {_ENOUGH_REPLICATIONS} replications are too few to judge a stray"
    if explained:
        return "undecided, so try another seed"
    return "the results differ from print by more than chance explains"


def _can_stray(comparison: Comparison) -> bool:
    """A table whose distant cells are all inconclusive tests nothing, and earns no allowance."""
    counts = comparison.verdicts
    return bool(counts[MISMATCH]) or not (comparison.published.heavy_tailed or counts[INCONCLUSIVE])


def verdict(comparisons: Sequence[Comparison]) -> list[str]:
    """A sentence, and then one for each kind of figure that does not agree. Nothing if none was printed."""
    if not comparisons:
        return []
    as_printed = [one for one in comparisons if not one.published.departures]
    departures = dict.fromkeys(key for one in comparisons for key in one.published.departures)
    settings = f"not the paper's settings ({', '.join(departures)}), so differences from print are expected"
    if not as_printed:
        return [f"Verdict: none. These are {settings}."]
    cells = [cell for one in as_printed for cell in one.cells]
    counts = Counter(cell.verdict for cell in cells)
    judged = [cell for one in as_printed if _can_stray(one) for cell in one.cells]
    simulated = [cell for cell in judged if cell.verdict in (AGREE, MISMATCH) and not math.isnan(cell.z)]
    strays = [cell.z for cell in simulated if cell.verdict == MISMATCH]
    on_data = counts[MISMATCH] - len(strays)
    if on_data:
        conclusion = "some results differ from print"
    elif counts[INCONCLUSIVE] and not simulated:
        conclusion = "undecided"
    elif not counts[AGREE] and not strays:
        conclusion = "none"
    else:
        conclusion = _conclusion(strays, len(simulated), as_printed)
    units = {math.isnan(cell.z) for cell in cells if cell.verdict == AGREE}
    rules = [
        ("a unit of the last digit" if is_data else f"{MISMATCH_Z} standard errors")
        for is_data in sorted(units)
    ]
    within = f"are within {' or '.join(rules)}" if rules else "agree"
    compared = len(cells) - counts[NOT_RUN] - counts[OTHER_DATA]
    tally = f"{counts[AGREE]:,} of the {compared:,} figures compared {within}"
    lines = [f"Verdict: {conclusion}. {tally if compared else 'No figure can be compared with print'}."]
    if simulated:
        lines[0] += _on_power(simulated)
        lines.append(_on_strays(strays, len(simulated)))
    if on_data:
        lines.append(
            f'Different on the paper\'s own data: {on_data:,} ("mismatch" above). Chance plays no part.'
        )
    lines += [meaning.format(f"{counts[kind]:,}") for kind, meaning in _MEANINGS.items() if counts[kind]]
    if departures:
        lines.append(f"Left out: {len(comparisons) - len(as_printed)} of the tables. Theirs are {settings}.")
    return lines
