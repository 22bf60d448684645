#include "io/request.h"

#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

void request_file(const char *name, struct request *request)
{
    struct stat status;
    char *path = request->path;
    snprintf(path, sizeof request->path, "%s", name);
    if (lstat(name, &status) == 0)
        return;
    for (char *colon; (colon = strrchr(path, ':'));) {
        *colon = '\0';
        const char *rest = name + (colon - path) + 1;
        if (*rest && stat(path, &status) == 0 && !S_ISDIR(status.st_mode)) {
            request->wanted = rest;
            return;
        }
    }
    snprintf(path, sizeof request->path, "%s", name);
}
