// An index of addresses, which the command built, answers their bytes and refuses text. One that
// was updated says which keys are gone.
#include "check.h"

int main(void)
{
    alphahash_table *index;
    OK(alphahash_open(NULL, "typed-address.ahf", &index));
    CHECK(strcmp(alphahash_key_type_name(index), "address") == 0);
    CHECK(*alphahash_key_type_name(NULL) == 0 && describe(index).key_type == ALPHAHASH_TYPE_BYTES);

    const alphahash_bytes bytes = {"\1\2\3\4", 4}, text = {"1.2.3.4", 7};
    int64_t position;
    OK(alphahash_positions_into(index, ALPHAHASH_TYPE_BYTES, &bytes, 1, &position));
    CHECK(position == 1);
    FAILS(WRONG_KEY_KIND, "address keys, not text",
          alphahash_positions_into(index, ALPHAHASH_TYPE_TEXT, &text, 1, &position));
    alphahash_free(index);

    alphahash_bytes key;
    OK(alphahash_open(NULL, "rows-index-removed.ahf", &index));
    OK(alphahash_key(index, 2, ALPHAHASH_TYPE_TEXT, &key));
    FAILS(REMOVED, "position 3", alphahash_key(index, 3, ALPHAHASH_TYPE_TEXT, &key));
    alphahash_free(index);
    return 0;
}
