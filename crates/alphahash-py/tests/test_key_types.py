"""Files record that their keys are addresses, UUIDs or tuples."""

from ipaddress import ip_address
from uuid import UUID

import pytest

import alphahash

KEYS = {
    "address": [ip_address("1.2.3.4"), ip_address("::1")],
    "uuid": [UUID(int=1), UUID(int=2**127)],
    "tuple": [("ash", 1), ("elm", 2)],
}


def lookups(keys):
    """Each structure, with its lookups of one key and of many."""
    function, seen = alphahash.build(keys), alphahash.build_filter(keys, 1e-6)
    yield function, function.slot, function.slots
    yield seen, seen.__contains__, seen.contains_many
    index = alphahash.build_index(keys)
    yield index, index.position, index.positions
    yield index, lambda key: index.position(key, 5), lambda keys: index.positions(keys, 5)
    for table in (
        alphahash.build_map(keys, [5, 6]),
        alphahash.build_keyless_map(keys, [5, 6]),
        alphahash.build_fingerprint_map(keys, [5, 6], false_positives=1e-6),
    ):
        yield table, table.__getitem__, table.get_many


@pytest.mark.parametrize("name", KEYS)
def test_a_key_of_another_type_is_a_type_error(name):
    keys = KEYS[name]
    strangers = [str(keys[0]), *(KEYS[other][0] for other in KEYS if other != name)]
    for table, one, many in lookups(keys):
        assert (table.key_type, table.key_kind) == (name, "bytes")
        assert many(keys).tolist() == [one(key) for key in keys]
        for stranger in strangers:
            with pytest.raises(TypeError, match=f"built from {name} keys"):
                one(stranger)
            with pytest.raises(TypeError, match=f"built from {name} keys"):
                many([stranger])
    assert list(alphahash.build_index(keys)) == [getattr(key, "bytes", key) for key in keys]


def test_a_key_is_still_its_bytes():
    address, uuid = KEYS["address"][0], KEYS["uuid"][0]
    for key, raw in (address, address.packed), (uuid, uuid.bytes):
        assert alphahash.build_map({key: 5})[raw] == alphahash.build_map({raw: 5})[key] == 5
    assert list(alphahash.build_index([uuid, b"a"])) == [uuid.bytes, b"a"]
    assert alphahash.build_map({1: uuid})[1] == uuid.bytes


def test_uuids_whose_case_is_ignored_are_plain_bytes():
    keys = KEYS["uuid"]
    index = alphahash.build_index(keys, ignore_case=True)
    assert (index.key_type, index.ignores_case, index[keys[1]]) == ("bytes", True, 1)
    assert alphahash.build_keyless_map(keys, [5, 6], ignore_case=True)[keys[1]] == 6
    assert sorted(alphahash.build(keys, ignore_case=True).slots(keys)) == [0, 1]
