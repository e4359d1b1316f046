// Each option of building and of opening has its effect.
#define _POSIX_C_SOURCE 200809L
#include <sys/wait.h>
#include <unistd.h>

#include "check.h"

enum { COUNT = 40000, FEW = 2000, BUILDS = 7 };
#define U64 ALPHAHASH_TYPE_U64

static uint64_t keys[COUNT];
static alphahash_builder *builder;
static alphahash_table *table;

static void start(void)
{
    alphahash_free(table);
    table = NULL;
    alphahash_builder_free(builder);
    builder = alphahash_builder_new();
}

// One of the builds, of the first `count` keys.
static alphahash_status build(int which, size_t count)
{
    alphahash_free(table);
    switch (which) {
    case 0: return alphahash_build(builder, U64, keys, count, &table);
    case 1: return alphahash_build_index(builder, U64, keys, count, &table);
    case 2: return alphahash_build_fingerprint_index(builder, U64, keys, count, 0.1, &table);
    case 3: return alphahash_build_map(builder, U64, keys, U64, keys, count, &table);
    case 4: return alphahash_build_fingerprint_map(builder, U64, keys, U64, keys, count, 0.1, &table);
    case 5: return alphahash_build_keyless_map(builder, U64, keys, U64, keys, count, &table);
    default: return alphahash_build_filter(builder, U64, keys, count, 0.1, &table);
    }
}

static void alpha_load_and_seed(void)
{
    start();
    OK(alphahash_builder_alpha(builder, 0.9));
    OK(alphahash_builder_load(builder, 0.5));
    OK(alphahash_builder_seed(builder, UINT64_MAX));
    OK(build(0, FEW));
    alphahash_info info = describe(table);
    CHECK(info.slot_count == 2 * FEW && info.seed == UINT64_MAX);
    CHECK(info.lone_count >= 0.9 * FEW && info.lone_count < FEW);
    for (int which = 1; which < BUILDS; which++)
        FAILS(INVALID_OPTION, "alpha must be 1", build(which, FEW));
    OK(alphahash_builder_alpha(builder, 1.5));
    FAILS(INVALID_OPTION, "alpha must be from 0 to 1, not 1.5", build(0, FEW));
}

static void capacity(void)
{
    start();
    OK(build(0, FEW));
    CHECK(describe(table).capacity == 1);
    OK(alphahash_builder_capacity(builder, 7));
    OK(build(0, FEW));
    alphahash_info info = describe(table);
    CHECK(info.capacity == 7 && info.slot_count == (FEW + 6) / 7);
    for (int which = 1; which < BUILDS; which++)
        FAILS(INVALID_OPTION, "capacity must be 1", build(which, FEW));
    OK(alphahash_builder_alpha(builder, 0.9));
    FAILS(INVALID_OPTION, "alpha must be 1 with a capacity", build(0, FEW));
    OK(alphahash_builder_capacity(builder, 0));
    FAILS(INVALID_OPTION, "capacity must be from 1 to 65536", build(0, FEW));
}

static void presets(void)
{
    size_t lengths[4];
    start();
    for (alphahash_preset preset = 0; preset <= ALPHAHASH_PRESET_SMALLEST; preset++) {
        OK(alphahash_builder_preset(builder, preset));
        OK(build(0, 5 * FEW));
        lengths[preset] = file_of(table).length;
        CHECK(preset == ALPHAHASH_PRESET_FAST || lengths[preset] < lengths[ALPHAHASH_PRESET_FAST]);
    }
    FAILS(INVALID_ARGUMENT, "ALPHAHASH_PRESET_*, not 4", alphahash_builder_preset(builder, 4));
    // A setter that failed is not forgotten.
    FAILS(INVALID_ARGUMENT, "preset", alphahash_builder_seed(builder, 1));
    FAILS(INVALID_ARGUMENT, "preset", build(0, FEW));
}

static void threads_and_memory(void)
{
    for (int which = 0; which < BUILDS; which++) {
        start();
        OK(alphahash_builder_threads(builder, 1));
        OK(build(which, COUNT));
        alphahash_table *plain = table;
        table = NULL;
        OK(alphahash_builder_threads(builder, 3));
        OK(alphahash_builder_memory(builder, 4 << 20));
        OK(alphahash_builder_temp_dir(builder, "."));
        OK(build(which, COUNT));
        CHECK(same(file_of(table), file_of(plain)));
        alphahash_free(plain);
    }
    OK(alphahash_builder_temp_dir(builder, "nowhere"));
    FAILS(IO, "nowhere", build(3, COUNT));
    OK(alphahash_builder_temp_dir(builder, "."));
    OK(alphahash_builder_memory(builder, 10));
    FAILS(TOO_LITTLE_MEMORY, "10 bytes", build(0, COUNT));
    OK(alphahash_builder_threads(builder, (size_t)-1));
    FAILS(INVALID_OPTION, "threads must be at most 1024", build(0, FEW));
}

static void duplicates(void)
{
    int64_t position;
    uint64_t eighth = keys[7];
    keys[7] = keys[2];
    start();
    for (int which = 0; which < BUILDS; which++)
        FAILS(DUPLICATE, "positions 2 and 7", build(which, FEW));
    for (int last = 0; last < 2; last++) {
        OK(alphahash_builder_duplicates(
            builder, last ? ALPHAHASH_DUPLICATES_KEEP_LAST : ALPHAHASH_DUPLICATES_IGNORE));
        OK(build(1, FEW));
        OK(alphahash_position_u64(table, keys[2], &position));
        CHECK(position == (last ? 7 : 2));
        CHECK(describe(table).key_count == FEW - 1 && describe(table).position_count == FEW);
    }
    FAILS(INVALID_ARGUMENT, "duplicates must be", alphahash_builder_duplicates(builder, 3));
    keys[7] = eighth;
}

static void ignore_case(void)
{
    const alphahash_bytes headers[] = {{"Accept", 6}, {"Host", 4}};
    int64_t position;
    start();
    OK(alphahash_builder_ignore_case(builder, true));
    for (int which = 0; which < BUILDS; which++)
        FAILS(INVALID_OPTION, "case cannot be ignored", build(which, FEW));
    OK(alphahash_build_index(builder, ALPHAHASH_TYPE_TEXT, headers, 2, &table));
    OK(alphahash_position(table, "HOST", 4, &position));
    CHECK(position == 1 && describe(table).ignores_case);
}

static void secrets(void)
{
    unsigned char secret[32];
    char digits[66];
    alphahash_table *opened;
    for (int at = 0; at < 32; at++)
        sprintf(digits + 2 * at, "%02x\n", secret[at] = (unsigned char)(37 * at));
    alphahash_open_options *right = alphahash_open_options_new();
    alphahash_open_options *wrong = alphahash_open_options_new();
    OK(alphahash_open_options_secret(right, digits, 65));
    start();
    OK(build(0, FEW));
    OK(alphahash_save(table, "plain.ahf"));
    FAILS(WRONG_SECRET, "without a secret", alphahash_open(right, "plain.ahf", &opened));
    OK(alphahash_builder_secret(builder, secret, 32));
    secret[0] ^= 1;
    OK(alphahash_open_options_secret(wrong, secret, 32));
    for (int which = 0; which < BUILDS; which++) {
        OK(build(which, FEW));
        OK(alphahash_save(table, "keyed.ahf"));
        FAILS(WRONG_SECRET, "needs it", alphahash_open(NULL, "keyed.ahf", &opened));
        FAILS(WRONG_SECRET, "another", alphahash_open_mapped(wrong, "keyed.ahf", &opened));
        OK(alphahash_open(right, "keyed.ahf", &opened));
        CHECK(describe(opened).is_keyed);
        alphahash_free(opened);
    }
    // What is no secret never leads to a table without one.
    FAILS(INVALID_OPTION, "not a secret", alphahash_builder_secret(builder, "password", 8));
    FAILS(INVALID_OPTION, "not a secret", build(0, FEW));
    FAILS(INVALID_ARGUMENT, "secret is NULL", alphahash_open_options_secret(wrong, NULL, 32));
    FAILS(INVALID_ARGUMENT, "secret is NULL", alphahash_open(wrong, "plain.ahf", &opened));
    alphahash_open_options_free(right);
    alphahash_open_options_free(wrong);
}

struct watch {
    int calls;
    int limit;
    unsigned stages;
};

static bool progress(void *context, alphahash_stage stage, uint64_t done, uint64_t total)
{
    struct watch *watch = context;
    CHECK(done <= total && stage <= ALPHAHASH_STAGE_STORING);
    watch->stages |= 1u << stage;
    return ++watch->calls < watch->limit;
}

static void progress_and_cancelling(void)
{
    for (int which = 0; which < BUILDS; which++) {
        struct watch watch = {0, 1 << 30, 0};
        start();
        OK(alphahash_builder_progress(builder, progress, &watch));
        OK(build(which, COUNT));
        CHECK(watch.stages & 1u << ALPHAHASH_STAGE_HASHING);
        CHECK(watch.stages & (1u << ALPHAHASH_STAGE_PLACING | 1u << ALPHAHASH_STAGE_STORING));
        const int limits[] = {1, watch.calls / 2 + 1};
        for (int at = 0; at < 2; at++) {
            watch = (struct watch){0, limits[at], 0};
            FAILS(CANCELLED, "cancelled", build(which, COUNT));
            CHECK(table == NULL);
        }
        OK(alphahash_builder_progress(builder, NULL, NULL));
        OK(build(which, FEW));
    }
}

// A child has none of its parent's threads, and must not wait for them.
static void forking(void)
{
    int status;
    start();
    OK(build(0, COUNT));
    if (fork() == 0) {
        alarm(120);
        OK(build(0, COUNT));
        execlp("true", "true", (char *)NULL);
        _exit(1);
    }
    CHECK(wait(&status) > 0 && status == 0);
}

int main(void)
{
    for (uint64_t at = 0; at < COUNT; at++)
        keys[at] = at * at;
    alpha_load_and_seed();
    capacity();
    presets();
    threads_and_memory();
    duplicates();
    ignore_case();
    secrets();
    progress_and_cancelling();
    forking();
    alphahash_free(table);
    alphahash_builder_free(builder);
    return 0;
}
