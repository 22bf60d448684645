#include "nvtx_spy.h"

#define NVTX_NO_IMPL
#include <nvtx3/nvToolsExt.h>
#include <stdio.h>
#include <string.h>

static struct ranges_seen seen;

const struct ranges_seen *ranges_seen(void)
{
    return &seen;
}

static int push_range(const char *name)
{
    const size_t used = strlen(seen.names);
    snprintf(seen.names + used, sizeof seen.names - used, "[%s]", name);
    seen.deepest += seen.depth == seen.deepest;
    return seen.depth++;
}

static int pop_range(void)
{
    return --seen.depth;
}

__attribute__((visibility("default"))) int
InitializeInjectionNvtx2(NvtxGetExportTableFunc_t export_table);

int InitializeInjectionNvtx2(NvtxGetExportTableFunc_t export_table)
{
    const NvtxExportTableCallbacks *callbacks = export_table(NVTX_ETID_CALLBACKS);
    NvtxFunctionTable table = NULL;
    unsigned size = 0;
    if (!callbacks->GetModuleFunctionTable(NVTX_CB_MODULE_CORE, &table, &size))
        return 0;
    *table[NVTX_CBID_CORE_RangePushA] = (NvtxFunctionPointer)(void (*)(void))push_range;
    *table[NVTX_CBID_CORE_RangePop] = (NvtxFunctionPointer)(void (*)(void))pop_range;
    return 1;
}
