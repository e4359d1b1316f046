// With PLUGIN, a shared object that holds the static library. Without, a program that loads it, lets
// it build on several threads, and unloads it at once. A thread that lived on would crash.
#ifdef PLUGIN
#include "check.h"

void build(void);

void build(void)
{
    enum { COUNT = 200000 };
    static uint64_t keys[COUNT];
    for (size_t at = 0; at < COUNT; at++)
        keys[at] = at;
    alphahash_builder *builder = alphahash_builder_new();
    alphahash_table *function;
    OK(alphahash_builder_threads(builder, 8));
    OK(alphahash_build(builder, ALPHAHASH_TYPE_U64, keys, COUNT, &function));
    alphahash_free(function);
    alphahash_builder_free(builder);
}
#else
#include <dlfcn.h>
#include <stddef.h>

int main(void)
{
    for (int round = 0; round < 30; round++) {
        void (*build)(void), *plugin = dlopen("./plugin.so", RTLD_NOW);
        if (plugin == NULL)
            return 1;
        *(void **)&build = dlsym(plugin, "build");
        build();
        dlclose(plugin);
    }
    return 0;
}
#endif
