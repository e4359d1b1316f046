// Builds under a limit that the keys fit and their tables do not.
#define _POSIX_C_SOURCE 200809L
#include <sys/resource.h>

#include "check.h"

int main(void)
{
    enum { COUNT = 10000000 };
    uint64_t *keys = malloc(COUNT * sizeof *keys);
    for (size_t at = 0; at < COUNT; at++)
        keys[at] = at * 7919;
    alphahash_builder *builder = alphahash_builder_new();
    OK(alphahash_builder_threads(builder, 1));
    const struct rlimit limit = {COUNT * sizeof *keys + (45 << 20), RLIM_INFINITY};
    CHECK(setrlimit(RLIMIT_DATA, &limit) == 0);

    alphahash_table *table;
    const alphahash_type type = ALPHAHASH_TYPE_U64;
    FAILS(OUT_OF_MEMORY, "out of memory", alphahash_build(builder, type, keys, COUNT, &table));
    FAILS(OUT_OF_MEMORY, "out of memory", alphahash_build_index(builder, type, keys, COUNT, &table));
    FAILS(OUT_OF_MEMORY, "out of memory",
          alphahash_build_filter(builder, type, keys, COUNT, 0.01, &table));
    OK(alphahash_build(builder, type, keys, 1000, &table));
    return 0;
}
