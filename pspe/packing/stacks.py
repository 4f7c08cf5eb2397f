"""The open nodes of a depth-first pass, on stacks that threads can work off side by side."""

from __future__ import annotations

from dataclasses import dataclass

from pspe.kernels.lagrangian import REST, Children, Nodes
from pspe.packing.root import Root

STACK_BYTES = 2**29
"""The most memory for all stacks, their working space included."""

FIRST_ROOM = 3 * REST
"""The nodes that a new stack has room for: three generations. The room doubles when it runs out."""


@dataclass
class Stack:
    """The first `height` of its `nodes` are open."""

    nodes: Nodes
    children: Children
    height: int = 0


class Stacks:
    """The stacks of one pass. At first there is one, which holds the root."""

    def __init__(self, root: Root) -> None:
        self._root, self._stacks = root, [Stack(root.nodes(FIRST_ROOM), root.children())]
        self._new_bytes = self._bytes = size_of(self._stacks[0].nodes) + size_of(self._stacks[0].children)
        copy_nodes(root.node, 0, self._stacks[0].nodes, 0)
        self._stacks[0].height = 1

    @property
    def busy(self) -> list[Stack]:
        """The stacks with open nodes."""
        return [stack for stack in self._stacks if stack.height]

    def share_out(self, count: int) -> None:
        """Keep up to `count` stacks busy, by work stealing.

        An empty stack gets the bottom node of another, which has the largest subtree. The highest bound goes first.
        """
        for k in range(count):
            if k < len(self._stacks) and self._stacks[k].height:
                continue
            if not (donors := [stack for stack in self._stacks if stack.height > 1]):
                return
            if k == len(self._stacks):
                # Half of the memory is kept for going deep.
                if 2 * (self._bytes + self._new_bytes) > STACK_BYTES:
                    return
                self._stacks.append(Stack(self._root.nodes(FIRST_ROOM), self._root.children()))
                self._bytes += self._new_bytes
            donor, empty = max(donors, key=lambda stack: stack.nodes.bounds[0]), self._stacks[k]
            copy_nodes(donor.nodes, 0, empty.nodes, 0)
            copy_nodes(donor.nodes, slice(1, donor.height), donor.nodes, slice(donor.height - 1))
            donor.height, empty.height = donor.height - 1, 1

    def make_room(self) -> bool:
        """Let every stack take one more generation. False if the memory does not allow it."""
        for stack in self._stacks:
            if stack.height + REST > len((full := stack.nodes).sizes):
                if self._bytes + 2 * size_of(full) > STACK_BYTES:
                    return False
                stack.nodes, self._bytes = self._root.nodes(2 * len(full.sizes)), self._bytes + size_of(full)
                copy_nodes(full, slice(stack.height), stack.nodes, slice(stack.height))
        return True


def copy_nodes(source: Nodes, old: int | slice, target: Nodes, new: int | slice) -> None:
    """Copy one node, or a run of them."""
    for name in Nodes._fields:
        getattr(target, name)[new] = getattr(source, name)[old]


def size_of(arrays: Nodes | Children) -> int:
    """Return the memory that these arrays take, in bytes."""
    return sum(array.nbytes for array in arrays)
