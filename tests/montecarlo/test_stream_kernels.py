import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as draw
from scipy import stats

from stcluster_r._kernels import kernels
from stcluster_r.montecarlo import streams
from stcluster_r.montecarlo.batch import Batch
from stcluster_r.montecarlo.streams import KeyedStream, RStream

WORD, STEP = 2**64, 0x9E3779B97F4A7C15
dtypes = draw.sampled_from([np.int8, np.uint16, np.int32, np.float64])


def mix(z):
    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 % WORD
    z = (z ^ z >> 27) * 0x94D049BB133111EB % WORD
    return z ^ z >> 31


def plain_shuffle(values, seed, replicate):
    key, row = mix((mix(seed) + (replicate + 1) * STEP) % WORD), list(values)
    for i in range(len(row)):
        j = mix((key + (i + 1) * STEP) % WORD) * (i + 1) // WORD
        row[i], row[j] = row[j], row[i]
    return row


def plain_r_words(stream):
    generator = np.random.MT19937()
    generator.state = generator.state | {
        "state": {"key": stream.state[:624], "pos": stream.state[624]}
    }
    return (word for _ in itertools.count() for word in generator.random_raw(1000).tolist())


def plain_r_sample(words, size):
    pool, drawn = list(range(size)), []
    while pool:
        bits, index = math.ceil(math.log2(len(pool))), 0
        for word in itertools.islice(words, bits // 16 + 1):
            index = index * 65536 + word // 65536
        if (index := index % 2**bits) < len(pool):
            drawn.append(pool[index])
            pool[index] = pool[-1]
            pool.pop()
    return drawn


@given(draw.integers(1, 100), dtypes, draw.integers(0, 2**53), draw.integers(0, 10**7))
def test_the_native_stream_is_keyed_by_seed_and_replicate(size, dtype, seed, first):
    rows = KeyedStream(seed).permuted(np.arange(size, dtype=dtype), first, 3, 2)
    assert rows.tolist() == [plain_shuffle(range(size), seed, first + r) for r in range(3)]


def test_every_permutation_is_equally_likely():
    _, counts = np.unique(
        KeyedStream(1).permuted(np.arange(4), 0, 48_000, 1), axis=0, return_counts=True
    )
    assert len(counts) == 24
    assert stats.chisquare(counts).pvalue > 0.01


@given(draw.integers(1, 200), dtypes, draw.integers(1, 70), draw.integers(1, 3))
def test_lanes_are_the_permutations_transposed(size, dtype, count, threads):
    values, batch = np.arange(size).astype(dtype), Batch(1, KeyedStream(1), 7, count, threads)
    position = np.random.default_rng(size).permutation(size).astype(np.int32)
    assert np.array_equal(batch.lanes(values, position)[position, :count].T, batch.permuted(values))


@given(draw.integers(1, 1500), draw.integers(-(2**31) + 1, 2**31 - 1), draw.integers(0, 700))
def test_r_samples_equal_a_plain_version(size, seed, skipped):
    stream = RStream.from_seed(seed)
    words = plain_r_words(stream)
    assert (stream.runif(skipped + 1) * 2**32).tolist() == list(
        itertools.islice(words, skipped + 1)
    )
    rows = stream.permuted(np.arange(size), 0, 2, 2)
    assert rows.tolist() == [plain_r_sample(words, size) for _ in range(2)]
    assert stream.runif(1)[0] * 2**32 == next(words)


@pytest.mark.parametrize("size", [32_769, 70_001])
def test_long_r_samples_join_two_words_and_span_calls(size, monkeypatch):
    monkeypatch.setattr(streams, "_DRAWS_A_CALL", 9_999)
    stream = RStream.from_seed(3)
    stream.runif(1)
    expected = plain_r_sample(plain_r_words(stream), size)
    assert stream.permuted(np.arange(size), 0, 1, 1)[0].tolist() == expected


@pytest.mark.parametrize("size", [1, 255, 256, 257, 1_300])
@pytest.mark.parametrize("in_vectors", [False, True])
def test_draws_in_vectors_give_the_same_shuffle(size, in_vectors):
    values = np.arange(size, dtype=np.uint16)
    rows = np.empty((2, size), np.uint16)
    kernels("streams").shuffle(values, 2**40 + 7, 3, in_vectors, rows, 2)
    assert rows.tolist() == [plain_shuffle(range(size), 2**40 + 7, r) for r in (3, 4)]
