#include "support/shell.h"

#include <criterion/criterion.h>
#include <ftw.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

static char folder[4096];

void enter_scratch(void)
{
    const char *temporary = getenv("TMPDIR");
    snprintf(folder, sizeof folder, "%s/spdsolve-test-XXXXXX", temporary ? temporary : "/tmp");
    cr_assert(mkdtemp(folder) && chdir(folder) == 0);
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *walk)
{
    (void)status;
    (void)type;
    (void)walk;
    return remove(path);
}

void leave_scratch(void)
{
    nftw(folder, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
}

struct run shell(const char *format, ...)
{
    char line[4096];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);
    char command[8192];
    snprintf(command, sizeof command,
             "PATH='" BUILD_DIR "':\"$PATH\"; ulimit -c 0; (%s; exit $?) >.out 2>.err </dev/null",
             line);
    int status = system(command); /* NOLINT(cert-env33-c): the tests' own commands */
    struct run run = {.code = WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status)};
    read_text(".out", run.out, sizeof run.out);
    read_text(".err", run.err, sizeof run.err);
    cr_assert(!strstr(run.err, "Sanitizer") && !strstr(run.err, "runtime error"), "%s", run.err);
    return run;
}

void write_bytes(const char *path, const void *bytes, size_t size)
{
    FILE *file = fopen(path, "wb");
    cr_assert(file && fwrite(bytes, 1, size, file) == size && fclose(file) == 0);
}

void write_text(const char *path, const char *text)
{
    write_bytes(path, text, strlen(text));
}

void read_text(const char *path, char *text, size_t size)
{
    FILE *file = fopen(path, "rb");
    cr_assert(file, "%s is missing", path);
    text[fread(text, 1, size - 1, file)] = '\0';
    fclose(file);
}
