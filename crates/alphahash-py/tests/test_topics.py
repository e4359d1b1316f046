"""Bounds, scheduling, linear hashing and families."""

import itertools
import json
import math
import pickle

import numpy as np
import pytest

import alphahash
from alphahash import bounds, family
from alphahash.linear import LinearHash, Trials
from alphahash.schedule import Scheduler, pseudonym


def test_bounds_are_the_commands(command):
    printed = json.loads(command("bounds --alpha 0.9 --load 0.8 --json"))
    for name in ("mixture", "sampling", "optimal"):
        assert getattr(bounds, name)(0.9, load=0.8) == pytest.approx(printed[name])
    assert bounds.optimal(1) == pytest.approx(math.log2(math.e))
    with pytest.raises(ValueError, match="between 0 and 1"):
        bounds.optimal(2)


def test_finite_bounds_and_searches():
    finite = bounds.finite(12, 12, 0.9)
    assert finite.lower_bound < finite.tilted.divergence < finite.urn.divergence
    assert finite.urn.divergence < finite.urn.lemma_1 and finite.urn.mean_alpha >= 0.9
    assert bounds.finite(10**6, 10**6, 0.9).urn is None
    search = bounds.Exhaustive(4, 4)
    assert search.success_probability() == pytest.approx(24 / 256)
    assert search.expected_trials() == pytest.approx(2 ** search.log2_expected_trials())
    mean = sum(bits * search.length_probability(bits) for bits in range(30))
    assert search.mean_length() == pytest.approx(mean)
    assert bounds.Linear(4).least_max_load(33) == 3


def test_a_schedule_is_the_commands(command):
    ids = np.arange(200) * 4999
    scheduler = Scheduler(200, alpha=0.9, seed=5)
    message = scheduler.encode(ids)
    printed = command("schedule encode - --alpha 0.9 --seed 5 --key-type u64", ids)
    assert message == printed.decode().strip()
    schedule = scheduler.decode(message + "0110")
    assert schedule.bits_read == len(message)
    assert (np.bincount(schedule.slots(ids)) == 1).sum() >= 180
    assert schedule.slots(ids).tolist() == [schedule.slot(id) for id in ids]
    with pytest.raises(ValueError, match="message"):
        scheduler.decode(message[:-9])
    with pytest.raises(alphahash.DuplicateKeyError, match="'x'"):
        Scheduler(2).encode(["x", "x"])


@pytest.mark.parametrize(
    "options", [{"scheme": "halving", "alpha": 0.9, "preset": "compact"}, {"capacity": 4}]
)
def test_a_schedule_has_the_commands_options(command, options):
    ids, scheduler = np.arange(200) * 4999, Scheduler(200, **options)
    flags = " ".join(f"--{name} {value}" for name, value in options.items())
    message = scheduler.encode(ids)
    assert message == command(f"schedule encode - --key-type u64 {flags}", ids).decode().strip()
    sharers = np.bincount(scheduler.decode(message).slots(ids))
    assert sharers[sharers <= scheduler.capacity].sum() >= scheduler.alpha * 200
    assert len(sharers) <= 200 // scheduler.capacity


def test_a_keyed_schedule_is_the_commands(command, tmp_path):
    command("secret -o secret")
    secret, ids = alphahash.Secret.open(tmp_path / "secret"), range(50)
    printed = command("schedule encode - --alpha 1 --key-type u64 --secret-file secret", ids)
    assert Scheduler(50).encode(pseudonym(secret, id) for id in ids) == printed.decode().strip()


def test_a_simulation_lies_between_its_bounds():
    result = Scheduler(6, slots=8, scheme="perfect").simulate(users=1024, trials=300)
    assert (result.trials, result.alpha.min, result.id_list) == (300, 1, 60)
    assert result.lower_bound < result.bits.mean < result.upper_bound < result.id_set


@pytest.mark.parametrize("width", [20, 64, 128, 300])
def test_a_linear_hash_is_the_parity_under_its_rows(width):
    matrix = LinearHash(width, 9, seed=4)
    keys = [0, 1, 2**width - 1, 3**width % 2**width]
    rows = list(enumerate(matrix.rows))
    expected = [sum((key & row).bit_count() % 2 << bit for bit, row in rows) for key in keys]
    assert matrix.hashes(keys).tolist() == [matrix.hash(key) for key in keys] == expected
    assert matrix.hashes(np.array([0, 1])).tolist() == expected[:2]
    assert matrix.hash("a") == matrix.hash(b"a") == matrix.hash(97)
    assert LinearHash.from_rows(width, matrix.rows).to_bytes() == matrix.to_bytes()
    assert pickle.loads(pickle.dumps(matrix)).rows == matrix.rows
    assert (matrix.input_bits, matrix.output_bits, matrix.rank) == (width, 9, 9)
    for bad in ([2**width], [-1], np.array([-1])):
        with pytest.raises(ValueError, match=r"bits|negative"):
            matrix.hashes(bad)


def test_a_matrix_is_the_commands(command, tmp_path):
    command("linear new --input-bits 19 --output-bits 12 --seed 3 -o theirs")
    LinearHash(19, 12, 3).save(tmp_path / "ours")
    assert (tmp_path / "ours").read_bytes() == (tmp_path / "theirs").read_bytes()
    with pytest.raises(ValueError, match=r"52428[89]"):
        LinearHash.open(tmp_path / "theirs").hashes(np.arange(530_000))


def test_trials_report_the_loads_of_their_matrices():
    keys = np.arange(40) ** 3
    trials = Trials(keys, 10, seed=1)
    survey = trials.survey(50)
    assert sum(survey.linear.max_load.values()) == sum(survey.random.bucket_load.values()) == 50
    loads = np.unique(survey.best.hashes(keys), return_counts=True)[1]
    assert loads.max() == min(survey.linear.max_load)
    search = trials.search(max_load=1, trials=1000)
    assert search.found and len(set(search.best.hashes(keys))) == 40
    assert LinearHash(64, 10, search.best_seed).rows == search.best.rows
    assert Trials([1, 2, 3, 3], 1, duplicates="ignore").search(1, 5).impossible


def test_a_family_keeps_every_set_apart():
    built = family.build(12, 4, 3, budget=100_000)
    cells = built.to_array()
    assert cells.shape == (built.row_count, 12) and built.row_count >= built.lower_bound
    assert np.array_equal(built.row(1), cells[1]) and built.symbol(1, 5) == cells[1, 5]
    for keys in itertools.combinations(range(12), 3):
        assert len(set(cells[built.separating_row(keys), list(keys)])) == 3
    assert family.unseparated_set(cells, 3) is None
    assert family.unseparated_set([list("aab"), list("xxy")], 2) == [0, 1]
    with pytest.raises(IndexError):
        built.symbol(0, 12)
    with pytest.raises(ValueError, match="symbols"):
        family.build(10, 2, 3)


def test_a_separating_system_costs_no_memory():
    system = family.SeparatingSystem(10**18)
    first, second = system.separating_sets(5, 10**17)
    assert system.contains(first, 5) and system.contains(second, 10**17)
    assert not system.contains(first, 10**17)
    assert system.to_family().key_count == 10**18
    with pytest.raises(ValueError, match="can be listed"):
        system.members(0)
    assert len(family.SeparatingSystem(9).members(0)) == 3
