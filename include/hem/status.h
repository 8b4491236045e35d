/* How a call into hem ended. */
#ifndef HEM_STATUS_H
#define HEM_STATUS_H

/* The values are also the exit statuses of the hem program. */
enum {
    HEM_OK = 0,
    HEM_SYSTEM_ERROR = 1, /* disk, memory or MPI failed */
    HEM_BAD_INPUT = 2,    /* bad usage, config or data */
    HEM_CHECK_FAILED = 3, /* a statistical check failed */
    HEM_STOPPED = 75      /* stopped at a checkpoint */
};

/* Filled by a call that fails. The message is UTF-8, and names the cause and the remedy. */
typedef struct hem_error {
    int status;
    char message[2048];
} hem_error;

#endif
