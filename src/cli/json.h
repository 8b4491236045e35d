/* Jansson, with the one function of 2.13 that the commands use and older clusters lack. */
#ifndef HEM_CLI_JSON_H
#define HEM_CLI_JSON_H

#include <jansson.h>

#if JANSSON_VERSION_HEX < 0x020d00
static inline int cli_update_and_release(json_t *object, json_t *other)
{
    const int status = json_object_update(object, other);
    json_decref(other);
    return status;
}
#define json_object_update_new cli_update_and_release
#endif

#endif
