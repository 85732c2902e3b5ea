"""The compiled loops of a rollout.

All chance comes from a table of 64-bit keys with a row per path: its NUMBER, a key for the WHOLE path, then one a day.
A key depends on the seed, the path and the day alone, so threads, the number of paths and the horizon change nothing
else. Each series of a chain mixes its own `salt` into the keys. An input with one row serves all paths.
"""

import numpy as np
from scipy.special import ndtri

from patterncast.compute import BoolArray, FloatArray, IntArray, compiled

NUMBER, WHOLE, DAYS = 0, 1, 2  # columns of the keys
TRIES = 5
_WALK, _SOURCE, _LEVEL = (np.uint64(stream) for stream in (1, 2, 3))
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_SHOCK_BITS = 12
NORMAL = ndtri((np.arange(2**_SHOCK_BITS) + 0.5) / 2**_SHOCK_BITS).astype(np.float32)
# An exponential jump about once a year, with a mean of zero over all days.
JUMPS = np.pad(-np.log((np.arange(11) + 0.5) / 11), (0, 2**_SHOCK_BITS - 11)).astype(np.float32)
JUMPS -= JUMPS.mean()


@compiled
def _mix(key: np.uint64, stream: np.uint64) -> np.uint64:
    """Output number `stream` of the SplitMix64 generator started at `key`."""
    bits = key + stream * _GOLDEN
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@compiled
def _field(bits: np.uint64, first: int, width: int) -> np.uint64:
    return (bits >> np.uint64(first)) & np.uint64((1 << width) - 1)


@compiled
def _uniform(bits: np.uint64) -> np.float32:
    """In (0, 1), from the top 23 bits."""
    return (np.float32(_field(bits, 41, 23)) + np.float32(0.5)) * np.float32(2.0**-23)


@compiled
def make_keys(root: np.uint64, numbers: IntArray, n_days: int) -> IntArray:
    keys = np.empty((len(numbers), DAYS + n_days), np.uint64)
    for row in range(len(numbers)):
        own, keys[row, NUMBER] = _mix(root, np.uint64(numbers[row] + 1)), numbers[row]
        for column in range(WHOLE, DAYS + n_days):
            keys[row, column] = _mix(own, np.uint64(column))
    return keys


@compiled
def walk(
    keys: IntArray,
    salt: np.uint64,
    start: FloatArray,
    chances: FloatArray,
    successor: IntArray,
    shown: IntArray,
    odds: FloatArray,
    bins: IntArray,
) -> IntArray:
    """Return (path, day) patterns from the arrays of a `Chain`, and (feature, path, day) bins."""
    patterns, states = np.empty((len(keys), keys.shape[1] - DAYS), np.int8), np.empty(len(keys), np.uint32)
    below = np.cumsum(start)
    for path in range(len(keys)):
        states[path] = np.searchsorted(below, _uniform(_mix(keys[path, WHOLE] ^ salt, _WALK)) * below[-1])
    total = np.empty(chances.shape[2], np.float32)
    for day in range(patterns.shape[1]):
        for path in range(len(keys)):
            state, running, choice = states[path], np.float32(0), np.uint32(0)
            for option in range(len(total)):
                chance = chances[day, state, option]
                for feature in range(len(odds)):
                    chance *= odds[feature, bins[feature, path, day], option]
                running += chance
                total[option] = running
            draw = _uniform(_mix(keys[path, DAYS + day] ^ salt, _WALK)) * running
            for option in range(len(total)):
                choice += np.uint32(total[option] < draw)
            states[path], patterns[path, day] = successor[day, state, choice], shown[choice]
    return patterns


@compiled
def move_levels(
    keys: IntArray,
    salt: np.uint64,
    centre: FloatArray,
    offset: FloatArray,
    memory: FloatArray,
    shock: FloatArray,
    volatility: FloatArray,
    jump: FloatArray,
    response: FloatArray,
    fuels: FloatArray,
    highest: float,
) -> FloatArray:
    """Return (path, day) log levels from the arrays of `LevelCurves`, and (fuel, path, day) log prices."""
    logs = np.empty((len(keys), keys.shape[1] - DAYS), np.float32)
    for path in range(len(keys)):
        curve = _mix(keys[path, WHOLE] ^ salt, _LEVEL) % np.uint64(len(centre))
        slow = passing = 0.0
        for day in range(logs.shape[1]):
            bits, size = _mix(keys[path, DAYS + day] ^ salt, _LEVEL), volatility[curve, day]
            slow = slow * memory[curve, 0] + size * shock[curve, 0] * NORMAL[_field(bits, 0, _SHOCK_BITS)]
            passing = passing * memory[curve, 1] + size * shock[curve, 1] * NORMAL[_field(bits, 16, _SHOCK_BITS)]
            passing += jump[curve] * JUMPS[_field(bits, 32, _SHOCK_BITS)]
            away = slow + passing + offset[curve, day]
            logs[path, day] = centre[curve, day] + away / (1 + max(away, 0.0) / highest)
        for fuel in range(len(fuels)):
            logs[path] += np.float32(response[curve, fuel]) * fuels[fuel, path % fuels.shape[1]]
    return logs


@compiled
def pick_sources(
    keys: IntArray,
    salt: np.uint64,
    patterns: IntArray,
    candidates: IntArray,
    fresh: BoolArray,
    opening: FloatArray,
    closing: FloatArray,
    last_closing: float,
    places: FloatArray,
    wanted: FloatArray,
) -> IntArray:
    """Return (path, day) source days.

    Of a few candidates, it favours one that opens as the day before closed, and whose (source, feature) places are
    near the path's own (feature, path, day) ones. A day that is not `fresh` follows on from the day before's source.
    """
    sources, closed = np.empty((len(keys), patterns.shape[1]), np.uint16), np.full(len(keys), last_closing, np.float32)
    total = np.empty(TRIES, np.float32)
    for day in range(sources.shape[1]):
        for path in range(len(keys)):
            if fresh[day]:
                bits, pattern = _mix(keys[path, DAYS + day] ^ salt, _SOURCE), patterns[path, day]
                running = np.float32(0)
                for attempt in range(TRIES):
                    source = candidates[day, pattern, _field(bits, 8 * attempt, 8)]
                    gap, unlike = np.float32(1) + (opening[source] - closed[path]) ** 2, np.float32(1)
                    for feature in range(len(wanted)):
                        unlike += (places[source, feature] - wanted[feature, path, day]) ** 2
                    running += np.float32(1) / (gap * unlike) ** 2
                    total[attempt] = running
                draw, chosen = _uniform(bits) * running, 0
                for attempt in range(TRIES - 1):
                    chosen += total[attempt] < draw
                source = candidates[day, pattern, _field(bits, 8 * chosen, 8)]
            else:
                source = sources[path, day - 1] + np.uint16(1)
            sources[path, day], closed[path] = source, closing[source]
    return sources
