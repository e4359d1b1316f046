"""Memory that the system refuses is a `MemoryError`, and never the end of the interpreter."""

import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the limits")


def test_memory_that_the_system_refuses_is_a_memory_error():
    script = """if True:
        import resource, alphahash, numpy as np
        keys = np.arange(10**7) * 7919
        size = next(int(it.split()[1]) for it in open("/proc/self/status") if "VmData" in it)
        resource.setrlimit(resource.RLIMIT_DATA, (1024 * size + (60 << 20), -1))
        for build, more in [
            (alphahash.build, {}),
            (alphahash.build_filter, {"false_positives": 0.01}),
            (alphahash.build_index, {}),
            (alphahash.build_index, {"preset": "compact"}),
            (alphahash.build_map, {"values": keys}),
            (alphahash.build_keyless_map, {"values": keys}),
        ]:
            try:
                build(keys, threads=2, **more)
            except MemoryError:
                print("refused")
    """
    assert subprocess.check_output([sys.executable, "-c", script]).split() == [b"refused"] * 6


def test_every_limit_on_the_address_space_gives_an_answer_or_a_memory_error():
    script = """if True:
        import os, resource, signal, alphahash
        words = [f"word{number}" for number in range(100_000)]
        alphahash.build(["ash"])
        for room in [*range(0, 8 << 20, 1 << 19), *range(8 << 20, 48 << 20, 3 << 20), 1 << 30]:
            if not os.fork():
                signal.alarm(120)
                size = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
                resource.setrlimit(resource.RLIMIT_AS, (size + room, -1))
                try:
                    alphahash.build(words, threads=2)
                    os._exit(0 if alphahash.build_index(words, threads=2)["word7"] == 7 else 2)
                except MemoryError:
                    os._exit(1)
            print(os.waitstatus_to_exitcode(os.wait()[1]), flush=True)
    """
    assert set(subprocess.check_output([sys.executable, "-c", script]).split()) == {b"0", b"1"}
