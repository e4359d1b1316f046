"""What a type checker makes of a user's program. mypy reads this file, and nothing runs it."""

from typing import assert_type

import alphahash

legs: alphahash.Map[str, int] = alphahash.build_map({"ant": 6})
assert_type(legs["ant"], int)
assert_type(legs.get("ant"), int | None)
assert_type(dict(legs.items()), dict[str, int])
assert_type(alphahash.Map[str, int].open("legs.ahf"), alphahash.Map[str, int])
legs[6]  # type: ignore[index]

# The parameters may be left out.
bare: alphahash.Map = legs
