"""Mend an input that is missing or at fault from the inputs that it usually agrees with."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from patterncast.compute import FloatArray, IntArray

_ALIKE, _FEWEST_PEERS, _MOST_PEERS = 0.6, 2, 9  # the least rank correlation of a peer, and how many there are
_LASTING = 8  # rows over which a smaller disagreement shows a fault
_LEAST_SPIKE = 4.0  # times what the nearest peer says; a storm cell can do less
_ROOM = 2.0  # times the history's largest disagreements


@dataclass(frozen=True)
class Peers:
    """Of one input: a line from each peer to it, and how far it has disagreed with their median."""

    column: int
    peers: IntArray
    slopes: FloatArray
    offsets: FloatArray
    centre: float
    scale: float
    limits: tuple[float, float] = (np.inf, np.inf)  # in one row, and over several

    def judge(self, inputs: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        """The peers' median, the input's distance from the nearest, and its lasting distance from that median."""
        said, own = pd.DataFrame(inputs[:, self.peers] * self.slopes + self.offsets), inputs[:, self.column]
        middle, nearest = said.median(axis=1).to_numpy(), own.clip(said.min(axis=1), said.max(axis=1))
        # Gauges differ more in a storm, so a distance counts against the size of what the peers say.
        usual, now = (
            np.abs(own - to) / (self.scale + np.abs(to - self.centre)) for to in (middle, np.asarray(nearest))
        )
        return middle, now, pd.Series(usual).rolling(_LASTING, min_periods=_LASTING // 2).median().to_numpy()


def find_peers(inputs: FloatArray) -> list[Peers]:
    frame, found = pd.DataFrame(inputs), []
    ranks = frame.rank(pct=True).fillna(0.5).to_numpy() - 0.5
    ranks = ranks / (np.linalg.norm(ranks, axis=0) + 1e-12)
    means, sizes = frame.mean().to_numpy(), (frame - frame.mean()).abs().mean().to_numpy()
    for column, likeness in enumerate(ranks.T @ ranks - np.eye(len(means))):
        peers = np.argsort(-likeness, kind="stable")[:_MOST_PEERS]
        if len(peers := peers[likeness[peers] >= _ALIKE]) >= _FEWEST_PEERS:
            slopes = sizes[column] / sizes[peers]
            own = Peers(
                column, peers, slopes, means[column] - slopes * means[peers], frame[column].median(), sizes[column]
            )
            now, lasting = (_ROOM * pd.Series(part).max() + 0.05 for part in own.judge(inputs)[1:])
            found.append(replace(own, limits=(max(now, _LEAST_SPIKE), lasting)))
    return found


def repaired(inputs: FloatArray, found: list[Peers]) -> FloatArray:
    """No row's repair reads a later row. It takes three peers to tell which is at fault."""
    mended = inputs.copy()
    for own in found:
        estimate, now, lasting = own.judge(inputs)
        outvoted = (~np.isnan(inputs[:, own.peers])).sum(1) > _FEWEST_PEERS
        wrong = np.isnan(inputs[:, own.column]) | (outvoted & ((now > own.limits[0]) | (lasting > own.limits[1])))
        mended[wrong, own.column] = estimate[wrong]
    return mended
