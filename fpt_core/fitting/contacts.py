"""Labels that touch each other, and sorting them into groups within which none do."""

from collections import defaultdict
from itertools import chain, count, product
from typing import NamedTuple

import numpy as np

from ..base.arrays import Array
from .voxels import Voxels

# Half of the steps to the voxels that share a face or an edge, which are those that a fit joins.
STEPS = [step for step in product((-1, 0, 1), repeat=3) if step > (0, 0, 0) and 0 in step]


class Contacts(NamedTuple):
    pairs: Array  # (k, 2) of labels, each pair once
    voxels: Array  # the flat indices of voxels that touch another label


def contacts_in(voxels: Voxels) -> Contacts:
    def in_box(mask: Array, corner: Array) -> list[Contacts]:
        box, found = voxels.within(mask, corner), []
        if not np.any(mask & (box != box.max())):  # it holds only one label
            return []
        for step in STEPS:
            here, there = (
                tuple(
                    slice(int(s == -way), n - (s == way))
                    for s, n in zip(step, box.shape, strict=True)
                )
                for way in (1, -1)
            )
            at = np.nonzero(mask[here] & mask[there] & (box[here] != box[there]))
            pairs = np.unique(np.sort(np.c_[box[here][at], box[there][at]]), axis=0)
            found.append(
                Contacts(pairs, (np.transpose(at) + corner + np.equal(step, -1)) @ voxels.strides)
            )
        return found

    none = Contacts(np.empty((0, 2), voxels.labels.dtype), np.empty(0, int))
    pairs, flat = zip(none, *chain.from_iterable(voxels.each_box(1, in_box)), strict=True)
    return Contacts(np.unique(np.concatenate(pairs), axis=0), np.concatenate(flat))


def kept_apart(voxels: Voxels, contacts: Contacts) -> list[Voxels]:
    """The labels in a few groups, by greedy colouring, so that no two in a group touch."""
    if not len(contacts.pairs):
        return [voxels]
    lower, colours = defaultdict(list), dict[float, int]()
    for low, high in contacts.pairs.tolist():
        lower[high].append(low)
    labels = voxels.present()
    for label in labels.tolist():
        taken = {colours[other] for other in lower[label]}
        colours[label] = next(colour for colour in count() if colour not in taken)
    groups = np.array(list(colours.values()))
    return [Voxels(voxels.labels, labels[groups == g], voxels.size) for g in np.unique(groups)]
