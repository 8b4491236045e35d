#include "base/error.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

/* Formats into a message, and never leaves half of a UTF-8 character where it has to cut. */
static void format_message(char *message, size_t size, const char *format, va_list arguments)
{
    if ((size_t)vsnprintf(message, size, format, arguments) < size)
        return;
    size_t end = size - sizeof "...";
    while (end > 0 && ((unsigned char)message[end] & 0xC0) == 0x80)
        end--;
    memcpy(message + end, "...", sizeof "...");
}

void hem_error_set(hem_error *error, int status, const char *format, ...)
{
    /* The arguments may point into the message that is being replaced. */
    hem_error fresh = {.status = status};
    va_list arguments;
    va_start(arguments, format);
    format_message(fresh.message, sizeof fresh.message, format, arguments);
    va_end(arguments);
    *error = fresh;
}

int hem_error_prefix(hem_error *error, const char *format, ...)
{
    char prefix[sizeof error->message / 2];
    va_list arguments;
    va_start(arguments, format);
    format_message(prefix, sizeof prefix, format, arguments);
    va_end(arguments);
    hem_error_set(error, error->status, "%s%s", prefix, error->message);
    return error->status;
}

void hem_note(const hem_notes *notes, hem_severity severity, const char *format, ...)
{
    if (!notes)
        return;
    char message[sizeof((hem_error *)0)->message];
    va_list arguments;
    va_start(arguments, format);
    format_message(message, sizeof message, format, arguments);
    va_end(arguments);
    notes->emit(notes->context, severity, message);
}
