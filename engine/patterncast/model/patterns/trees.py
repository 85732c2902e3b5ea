"""Check XGBoost's stored trees before XGBoost sees them: it trusts their indices, and a wrong one ends the process."""

import io
from typing import Any

import numpy as np

from patterncast.dimensions import require

# The marks of Universal Binary JSON, in which XGBoost stores a model.
_NUMBERS = {b"i": ">i1", b"U": ">u1", b"I": ">i2", b"l": ">i4", b"L": ">i8", b"d": ">f4", b"D": ">f8"}
_CONSTANTS = {b"Z": None, b"T": True, b"F": False}
_BY_NODE = "base_weights default_left left_children loss_changes parents right_children split_conditions split_indices"
_MOST_MARGIN = 1e3  # of one leaf


def check_trees(stored: bytes, n_inputs: int, n_patterns: int, n_categories: int) -> None:
    stream = io.BytesIO(stored)
    learner = _value(stream, stream.read(1))["learner"]
    booster, sizes = learner["gradient_booster"], learner["learner_model_param"]
    trees, pattern, rounds = (booster["model"][part] for part in ("trees", "tree_info", "iteration_indptr"))
    require(
        not stream.read(1)
        and (booster["name"], learner["objective"]["name"]) == ("gbtree", "multi:softprob")
        and (int(sizes["num_feature"]), int(sizes["num_class"]), int(sizes["num_target"])) == (n_inputs, n_patterns, 1)
        and int(learner["objective"]["softmax_multiclass_param"]["num_class"]) == n_patterns
        and int(booster["model"]["gbtree_model_param"]["num_trees"]) == len(trees)
        and [tree["id"] for tree in trees] == list(range(len(trees)))
        and np.array_equal(pattern, np.arange(len(trees)) % n_patterns)
        and np.array_equal(rounds, np.arange(0, len(trees) + 1, n_patterns)),
        "the trees do not fit the patterns",
    )
    require(all(_is_sound(tree, n_inputs, n_categories) for tree in trees), "a tree has a wrong index or value")


def _is_sound(tree: dict[str, Any], n_inputs: int, n_categories: int) -> bool:
    sizes = {name: int(size) for name, size in tree["tree_param"].items()}
    n_nodes, left, right = sizes["num_nodes"], tree["left_children"], tree["right_children"]
    if {len(tree[part]) for part in [*_BY_NODE.split(), "split_type", "sum_hessian"]} != {n_nodes} or not n_nodes:
        return False
    forks, categories, counts = np.flatnonzero(left != -1), tree["categories"], tree["categories_sizes"]
    return bool(
        (sizes["num_deleted"], sizes["num_feature"], sizes["size_leaf_vector"]) == (0, n_inputs, 1)
        and np.array_equal(np.sort(left[forks]), np.arange(1, n_nodes, 2))
        and np.array_equal(right, np.where(left == -1, -1, left + 1))
        and (left[forks] > forks).all()
        and np.array_equal(tree["parents"][[left[forks], right[forks]]], [forks, forks])
        and tree["parents"][0] in (-1, 2**31 - 1)
        and ((tree["split_indices"] >= 0) & (tree["split_indices"] < n_inputs)).all()
        and (np.abs(tree["split_conditions"][left == -1]) < _MOST_MARGIN).all()
        and np.array_equal(tree["categories_nodes"], np.flatnonzero(tree["split_type"]))
        and tree["split_type"].max() <= 1
        and len(counts) == len(tree["categories_nodes"])
        and (counts > 0).all()
        and np.array_equal(np.append(tree["categories_segments"], len(categories)), np.append(0, np.cumsum(counts)))
        and ((categories >= 0) & (categories < n_categories)).all()
    )


def _value(stream: io.BytesIO, mark: bytes) -> Any:
    if mark in _NUMBERS:
        return _numbers(stream, mark, 1)[0].item()
    if mark == b"S":
        return _text(stream, stream.read(1))
    if mark == b"{":
        return {_text(stream, key): _value(stream, stream.read(1)) for key in iter(lambda: stream.read(1), b"}")}
    if mark != b"[":
        return _CONSTANTS[mark]
    if (mark := stream.read(1)) == b"$":
        kind, _ = stream.read(1), stream.read(1)
        return _numbers(stream, kind, _value(stream, stream.read(1)))
    require(mark == b"#", "the trees have a list without a length")
    return [_value(stream, stream.read(1)) for _ in range(_value(stream, stream.read(1)))]


def _numbers(stream: io.BytesIO, mark: bytes, count: int) -> np.ndarray[Any, Any]:
    kind = np.dtype(_NUMBERS[mark])
    return np.frombuffer(stream.read(count * kind.itemsize), kind, count)


def _text(stream: io.BytesIO, mark: bytes) -> str:
    return stream.read(_numbers(stream, mark, 1)[0]).decode()
