#include "warnings.h"

#include <ctype.h>

struct warning {
    struct warning *next;
    char *text;
    bool is_current, was_printed;
};

static const char *skip_number(const char *text)
{
    return isdigit((unsigned char)*text) ? text + strspn(text, "0123456789.e+-") : text;
}

static bool are_of_one_kind(const char *a, const char *b)
{
    for (;; a++, b++) {
        a = skip_number(a);
        b = skip_number(b);
        if (*a != *b || !*a)
            return *a == *b;
    }
}

static PetscErrorCode add(struct warning **list, PC pc, const char *text, bool is_of_accuracy)
{
    while (*list && !are_of_one_kind((*list)->text, text))
        list = &(*list)->next;
    if (!*list)
        PetscCall(PetscNew(list));
    struct warning *kind = *list;
    if (!kind->is_current || strcmp(kind->text, text) != 0) {
        PetscCall(PetscFree(kind->text));
        PetscCall(PetscStrallocpy(text, &kind->text));
        kind->is_current = true;
        PetscCall(PetscInfo(pc, "spdsolve: warning: %s\n", text));
    }
    if (!is_of_accuracy || kind->was_printed)
        return 0;
    kind->was_printed = true;
    return PetscFPrintf(COMM_OF(pc), PETSC_STDERR, "spdsolve: warning: %s\n", text);
}

PetscErrorCode warnings_collect(struct warning **list, PC pc, const spd_report *report)
{
    for (int64_t k = 0; report && k < report->accuracy_warning_count; k++)
        PetscCall(add(list, pc, report->accuracy_warnings[k], true));
    for (int k = 0; report && k < report->warning_count; k++)
        PetscCall(add(list, pc, report->warnings[k], false));
    return 0;
}

void warnings_retire(struct warning *list)
{
    for (; list; list = list->next)
        list->is_current = false;
}

PetscErrorCode warnings_view(const struct warning *list, PetscViewer viewer)
{
    for (; list; list = list->next)
        if (list->is_current)
            PetscCall(PetscViewerASCIIPrintf(viewer, "  warning: %s\n", list->text));
    return 0;
}

PetscErrorCode warnings_free(struct warning **list)
{
    while (*list) {
        struct warning *first = *list;
        *list = first->next;
        PetscCall(PetscFree(first->text));
        PetscCall(PetscFree(first));
    }
    return 0;
}
