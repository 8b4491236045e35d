/* Failures and warnings. The library never prints or exits: a function that can fail returns a
 * status and describes the failure in its last argument, and warnings go to a caller's sink. */
#ifndef HEM_BASE_ERROR_H
#define HEM_BASE_ERROR_H

#include "hem/status.h"

#define HEM_PRINTF(format_index) __attribute__((format(printf, format_index, format_index + 1)))

void hem_error_set(hem_error *error, int status, const char *format, ...) HEM_PRINTF(3);

/* Puts context, such as a file and line, before the message. Returns the error's status. */
int hem_error_prefix(hem_error *error, const char *format, ...) HEM_PRINTF(2);

/* Each describes a failure and evaluates to its status. They are macros so that static analysis
 * sees that the status is not HEM_OK. */
#define hem_fail(error, status, ...) (hem_error_set(error, status, __VA_ARGS__), (status))
#define hem_bad_input(error, ...) hem_fail(error, HEM_BAD_INPUT, __VA_ARGS__)
#define hem_no_memory(error) \
    hem_fail(error, HEM_SYSTEM_ERROR, "out of memory; give the job more, or use a smaller model")

/* Fails with HEM_BAD_INPUT, naming a file and a line. The header of records counts as line 1. */
#define hem_bad_line(error, path, line, ...)                                         \
    (hem_error_set(error, HEM_BAD_INPUT, __VA_ARGS__),                               \
     hem_error_prefix(error, "%s, line %zu: ", path, (size_t)((line) ? (line) : 1)), \
     HEM_BAD_INPUT)

/* Returns a failed call's status. A function that must clean up keeps its resources in one struct
 * or arena, and calls a static function that does the work with HEM_TRY. */
#define HEM_TRY(call)                \
    do {                             \
        const int try_status = call; \
        if (try_status != HEM_OK)    \
            return try_status;       \
    } while (0)

typedef enum {
    HEM_NOTE,   /* how the input was understood */
    HEM_WARNING /* something that the user should look at */
} hem_severity;

/* Where notes and warnings go. A NULL sink drops them. */
typedef struct {
    void (*emit)(void *context, hem_severity severity, const char *message);
    void *context;
} hem_notes;

void hem_note(const hem_notes *notes, hem_severity severity, const char *format, ...) HEM_PRINTF(3);

#endif
