/* Finding the model that lies beside this program. */
#ifndef PLACE_H
#define PLACE_H

#include <stddef.h>

/* Writes the path of model.bin. `name` is that by which the program was started, which may be a link or lie on PATH. */
void find_model(char *path, size_t size, const char *name);

#endif
