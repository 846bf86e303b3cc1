"""Products of small matrices, whose rows are padded with zeros to whole `Lanes`."""

from typing import NamedTuple

from storydrift.arrays import Array
from storydrift.compiled import leaf
from storydrift.lanes import WIDTH, filled, load, store, swap_pairs, total


class Split(NamedTuple):
    """A square matrix as B + left' right, where B has only 2 by 2 blocks on its diagonal.

    In modal coordinates, `left` and `right` have a row for each of the ground's one or two states and no more.
    """

    pairs: Array  # (2, width): B[i, i] and B[i, i ^ 1]
    left: Array  # (rank, width)
    right: Array


@leaf
def row_dot(left: Array, i: int, right: Array, j: int) -> float:
    summed = filled(0.0)
    for at in range(0, left.shape[1], WIDTH):
        summed += load(left, (i, at)) * load(right, (j, at))
    return total(summed)


@leaf
def add_row(out: Array, i: int, factor: float, other: Array, j: int) -> None:
    for at in range(0, out.shape[1], WIDTH):
        store(out, (i, at), load(out, (i, at)) + factor * load(other, (j, at)))


@leaf
def set_row(out: Array, i: int, factor: float, other: Array, j: int) -> None:
    for at in range(0, out.shape[1], WIDTH):
        store(out, (i, at), factor * load(other, (j, at)))


@leaf
def multiply(left: Array, right: Array, out: Array) -> None:
    """out = left right, four rows at a time, so that no sum waits for the one before."""
    last = len(left) - 1
    for a in range(0, len(left), 4):
        b, c, d = min(a + 1, last), min(a + 2, last), min(a + 3, last)
        row_a, row_b, row_c, row_d = left[a], left[b], left[c], left[d]
        for at in range(0, out.shape[1], WIDTH):
            sum_a = sum_b = sum_c = sum_d = filled(0.0)
            for k in range(len(right)):
                lanes = load(right, (k, at))
                sum_a, sum_b = sum_a + row_a[k] * lanes, sum_b + row_b[k] * lanes
                sum_c, sum_d = sum_c + row_c[k] * lanes, sum_d + row_d[k] * lanes
            store(out, (a, at), sum_a)
            store(out, (b, at), sum_b)
            store(out, (c, at), sum_c)
            store(out, (d, at), sum_d)


@leaf
def apply(matrix: Split, vectors: Array, i: int, out: Array, j: int, share: float) -> None:
    """out[j] = (B + share left' right) vectors[i]."""
    for at in range(0, out.shape[1], WIDTH):
        lanes = load(vectors, (i, at))
        store(out, (j, at), load(matrix.pairs, (0, at)) * lanes + load(matrix.pairs, (1, at)) * swap_pairs(lanes))
    for k in range(len(matrix.left)):
        add_row(out, j, share * row_dot(matrix.right, k, vectors, i), matrix.left, k)


@leaf
def sandwich(pairs: Array, symmetric: Array, ones: Array, others: Array) -> None:
    """symmetric = B symmetric B' + ones' others + others' ones. It has an even number of rows."""
    for at in range(0, symmetric.shape[1], WIDTH):
        own, across = load(pairs, (0, at)), load(pairs, (1, at))
        for pair in range(len(symmetric) // 2):
            i, j = 2 * pair, 2 * pair + 1
            upper, lower = load(symmetric, (i, at)), load(symmetric, (j, at))
            upper, lower = own * upper + across * swap_pairs(upper), own * lower + across * swap_pairs(lower)
            upper, lower = pairs[0, i] * upper + pairs[1, i] * lower, pairs[0, j] * lower + pairs[1, j] * upper
            for k in range(len(ones)):
                one, other = load(ones, (k, at)), load(others, (k, at))
                upper = upper + others[k, i] * one + ones[k, i] * other
                lower = lower + others[k, j] * one + ones[k, j] * other
            store(symmetric, (i, at), upper)
            store(symmetric, (j, at), lower)


@leaf
def symmetrise(matrix: Array) -> None:
    for i in range(len(matrix)):
        for j in range(i):
            matrix[i, j] = matrix[j, i]
