/* What the parts of the reader of the events file share. events.c runs them. */
#ifndef HEM_DATA_READ_EVENTS_H
#define HEM_DATA_READ_EVENTS_H

#include "data/read/reader.h"

enum {
    HEM_TIME_ROLE,
    HEM_SENDER_ROLE,
    HEM_RECEIVER_ROLE,
    HEM_DATE_ROLE,
    HEM_EVENT_ROLE,
    HEM_TYPE_ROLE,
    HEM_WEIGHT_ROLE
};

/* The group of a row that no cell puts in an event with others. */
enum { HEM_NO_GROUP = -1 };

typedef struct hem_watched_column hem_watched_column;

typedef struct {
    hem_reader *reader;
    hem_event_rows *rows;
    hem_table *table;
    hem_list receiver_columns; /* of data.receiver_column, if that may be a list */

    int leader_role;
    HEM_VECTOR(size_t) member_columns; /* ascending */
    int sign_column;                   /* ignored, but for a warning */
    hem_line_count negative;
    hem_example leaderless;   /* the latest row whose leader's cell is missing */
    const char *everybody;    /* the id that stands for all nodes, or NULL */
    bool ends_with_no_actors; /* so far */
    bool wraps_single_ids;    /* {bo} is a list of one */
    bool has_ranges;          /* 2:5 is a list */

    bool guesses_groups; /* the event column is a message id that no key named */
    hem_map groups;      /* a cell of the event column -> its group */

    hem_watched_column *watched; /* of those that are ignored */
    size_t n_watched, n_leader_changes;

    bool has_marks;
    hem_attribute_set types; /* of one attribute */
    hem_marks weight_forms;
} hem_event_parser;

static inline const char *hem_role_name(const hem_event_parser *p, int role)
{
    return p->table->names[p->table->columns[role]];
}

/* columns.c. The second follows the last row. */
int hem_columns_choose(hem_event_parser *p, hem_error *error);
void hem_columns_report(const hem_event_parser *p);

/* ignored.c: follows the cells of ignored columns. The report needs the times resolved. */
int hem_ignored_watch(hem_event_parser *p, size_t column, hem_error *error);
int hem_ignored_read(hem_event_parser *p, const hem_event_row *row, hem_error *error);
void hem_ignored_report(const hem_event_parser *p);
void hem_ignored_free(hem_event_parser *p);
void hem_ignored_warn(const hem_event_parser *p, size_t column, const char *holds,
                      const char *remedy);

/* members.c: adds a cell's names to `members`, and counts even dropped ones in `n_items`. */
int hem_members_read(hem_event_parser *p, char *cell, bool is_leader, size_t *n_items,
                     hem_error *error);

/* groups.c. The second needs the rows' times, and gives the rows of an event its earliest. */
int hem_group_read(hem_event_parser *p, hem_event_row *row, hem_error *error);
int hem_groups_settle(hem_event_parser *p, hem_error *error);

/* marks.c: for a file with a column of types or of weights. The second needs the groups. */
int hem_marks_read(hem_event_parser *p, const hem_event_row *row, hem_error *error);
int hem_marks_settle(hem_event_parser *p, hem_error *error);

/* addresses.c: makes "Ana <a@x.org>" and "a@x.org" one node, if the log has them both. */
int hem_addresses_merge(hem_reader *reader, hem_event_rows *rows, hem_error *error);
/* The '<' of an id that ends with an address in angle brackets, or NULL. */
const char *hem_address_start(const char *id, size_t length);

#endif
