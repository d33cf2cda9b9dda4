#define _DEFAULT_SOURCE

#include "place.h"

#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#ifdef __APPLE__
#include <mach-o/dyld.h>
#endif

/* False if the program's name has no folder, or that folder has no model. */
static bool look_beside(char *path, size_t size, const char *program) {
    int folder = (int)strlen(program);
    while (folder && program[folder - 1] != '/' && program[folder - 1] != '\\') folder--;
    snprintf(path, size, "%.*smodel.bin", folder, program);
    FILE *file = folder ? fopen(path, "rb") : NULL;
    return file && !fclose(file);
}

/* The program's own file, to be freed; or NULL. */
static char *own_file(void) {
#if defined _WIN32
    return _fullpath(NULL, _pgmptr, 0);
#elif defined __APPLE__
    char started[FILENAME_MAX];
    uint32_t size = sizeof started;
    return _NSGetExecutablePath(started, &size) ? NULL : realpath(started, NULL);
#else
    return realpath("/proc/self/exe", NULL);
#endif
}

void find_model(char *path, size_t size, const char *name) {
    if (look_beside(path, size, name)) return;
    char *own = own_file();
    if (own) look_beside(path, size, own);
    free(own);
}
