/* What the readers of the four files share. read.c runs them in order. */
#ifndef HEM_DATA_READ_READER_H
#define HEM_DATA_READ_READER_H

#include "data/read/attributes.h"
#include "data/read/times.h"
#include "data/text/table.h"
#include "data/write.h"

#define HEM_TIME_NAMES                                                                       \
    "time|timestamp datetime eventtime|date eventdate|sent senttime when|datesent sentdate " \
    "sentat|received origintimestamp origintimestamputc createdat"
#define HEM_SENDER_NAMES                                                                \
    "sender senders|from source sources actor1 senderid fromid sourceid|senderaddress " \
    "fromaddress senderemail fromemail fromnodeid src"
#define HEM_RECEIVER_NAMES                                                                       \
    "receiver receivers|to target targets recipient recipients actor2 receiverid recipientid "   \
    "toid targetid|receiver1 recipient1 target1 to1|recipientaddress receiveraddress toaddress " \
    "torecipients recipientemail toemail tonodeid dst"

/* How often something was dropped or merged, and where first. */
typedef struct {
    size_t n, line;
} hem_line_count;

/* One of the four files while it is read. Starts as {0}. */
typedef struct {
    const char *kind; /* "events" */
    hem_table table;
    hem_times times;
    double row_bytes; /* the memory that its rows will need */
    hem_line_count unknown;
    hem_excerpt first_unknown;
    size_t n_respelled_before;
} hem_file;

/* Among a row's members until hem_everybody_expand: the id of data.everybody. */
enum { HEM_EVERYBODY = -3 };

/* A row of the events file. Its leader and members are names until the nodes are in order. */
typedef struct {
    double time;
    size_t first_member;
    int32_t n_members, leader;
    int32_t group; /* rows of one time, leader and group are one event */
    uint32_t line;
} hem_event_row;

/* A row's type and weight. Where it makes no event, they may be HEM_MISSING and NaN. */
typedef struct {
    double weight;
    hem_mark open; /* as in hem_decimal */
    int32_t type;
} hem_row_mark;

typedef struct {
    hem_file file;
    HEM_VECTOR(hem_event_row) rows;
    HEM_VECTOR(int32_t) members;
    HEM_VECTOR(hem_row_mark) marks; /* by line; none without a column of types or weights */
    hem_line_count not_available;   /* ids such as NA */
    hem_line_count ranges;          /* R's 2:5 */
    hem_line_count split_names;     /* Li, Ana <ana@x.org> */
    hem_line_count lists;           /* rows with several members */
    size_t n_comma_splits;          /* of bare lists, at a comma or a bar */
    hem_line_count to_everybody;    /* rows with HEM_EVERYBODY */
    bool says_undirected;           /* a column does, and the user was told */
    bool merges_by_default;         /* the rows were taken for pairs, though no key said so */
    bool splits_by_default; /* they were taken for events, and only because some have lists */
} hem_event_rows;

/* A row with no member but its leader only declares a node, as eventnet's dummy rows do. */
static inline bool hem_row_has_member(const hem_event_rows *rows, const hem_event_row *row)
{
    for (size_t j = 0; j < (size_t)row->n_members; j++)
        if (rows->members.at[row->first_member + j] != row->leader)
            return true;
    return false;
}

/* A row of the nodes file, as one spell of a node's presence. */
typedef struct {
    double joined, left;
    int32_t name;
    uint32_t line;
} hem_node_row;

typedef struct {
    const hem_config *config;
    hem_read_settings settings;
    const hem_notes *notes;
    struct hem_reading *reading;
    hem_log *log;
    hem_arena scratch;

    size_t memory_limit;
    const char *memory_source;
    double kept_bytes; /* for the files already read */

    hem_names ids;
    int32_t *node_of_name; /* HEM_UNKNOWN for an id that is only in dropped events */
    bool has_nodes_file, has_list_in_id, repeats_a_node;
    hem_file nodes;
    HEM_VECTOR(hem_node_row) node_rows;
    HEM_VECTOR(uint32_t) node_lines; /* of each name's first row */
    HEM_VECTOR(int32_t) node_cells;  /* [name][attribute of the nodes file] */
    size_t n_node_columns;
    size_t n_footer_rows; /* the last rows of the nodes file, if they look like a note */
    hem_attribute_set attributes;
    bool *is_modelled; /* of each type of event; NULL without data.types */

    const char *first_timed_path; /* the file that decides whether the log has a calendar */
    bool first_times_are_numbers;
} hem_reader;

/* reader.c */

/* The value of a key, or NULL if it is not set. */
const char *hem_reader_given(const hem_reader *reader, const char *key);

/* Opens the file of the key "data.KIND" and finds its header. Close it on failure too. */
int hem_file_open(hem_reader *reader, hem_file *file, const char *kind, const hem_role *roles,
                  hem_error *error);
/* Its two halves, for a file that may have no header. */
int hem_file_start(hem_reader *reader, hem_file *file, const char *kind, hem_error *error);
int hem_file_find_header(hem_file *file, const hem_role *roles, hem_error *error);
void hem_file_close(hem_file *file);

/* Counts the bytes that a row will need, and `shared` bytes that later rows need not add to. Fails
 * as soon as the whole file is seen not to fit. */
int hem_file_budget(const hem_reader *reader, hem_file *file, size_t row_bytes, size_t shared,
                    hem_error *error);

/* Adds the row's time, from a cell and, if that holds a clock alone, the cell with its date. */
int hem_file_add_time(hem_file *file, const char *cell, const char *date, hem_error *error);
/* Resolves the file's times, which must be on the same scale as those of the other files. */
int hem_file_resolve_times(hem_reader *reader, hem_file *file, hem_error *error);

/* The name of an id in the file's row, or HEM_UNKNOWN if it is to be dropped. */
int hem_file_find_id(hem_reader *reader, hem_file *file, const char *id, hem_lookup lookup,
                     int32_t *name, hem_error *error);

/* facts.c */

/* A time for a message: a date, or a number where the log has no calendar. */
hem_time_text hem_reader_time_text(const hem_reader *reader, double time);

void hem_file_fact(hem_reader *reader, const hem_file *file, const char *label, const char *format,
                   ...) HEM_PRINTF(4);

/* Reports how the file was read, after its last row. */
void hem_file_report(hem_reader *reader, hem_file *file, const hem_role *roles);

void hem_count_line(hem_line_count *count, size_t line);
/* A fact and a note, unless the count is 0. */
void hem_file_tell(hem_reader *reader, const hem_file *file, hem_severity severity,
                   const char *what, hem_line_count count);

/* nodes.c */
int hem_nodes_read(hem_reader *reader, hem_error *error);
/* Puts the nodes in order. Without a nodes file, they are the names that `is_used` marks. */
int hem_nodes_settle(hem_reader *reader, const bool *is_used, hem_error *error);
/* Frees the ids and all that the nodes file gave, so that it could be read again. */
void hem_nodes_forget(hem_reader *reader);

/* spells.c. The first needs the nodes in order, and the second their attributes. */
int hem_spells_from_rows(hem_reader *reader, hem_error *error);
int hem_spells_from_attribute(hem_reader *reader, hem_error *error);

/* selectors.c: the attribute that a key names; and the levels of it that mean true. */
int hem_key_attribute(const hem_reader *reader, const char *key, const char *name,
                      int32_t *attribute, hem_error *error);
int hem_key_truths(const hem_reader *reader, const char *key, int32_t attribute, bool *is_true,
                   hem_error *error);
/* An item of a list without its spaces and quotes, in place. */
char *hem_key_unquoted(char *text);
/* Reads data.leaders and data.members. */
int hem_kinds_read(hem_reader *reader, hem_error *error);

/* types.c: needs the steps. */
int hem_types_read(hem_reader *reader, hem_event_rows *rows, hem_error *error);

/* risk.c: each node of an event must be present; and if the event is modelled, of a kind that may
 * have its role. */
int hem_risk_check(const hem_reader *reader, const hem_event_rows *rows, hem_error *error);

/* events.c and steps.c */
int hem_event_rows_read(hem_reader *reader, hem_event_rows *rows, hem_error *error);
int hem_steps_build(hem_reader *reader, hem_event_rows *rows, hem_error *error);

/* everybody.c: lists the nodes that HEM_EVERYBODY stands for. It needs the nodes in order. */
int hem_everybody_expand(hem_reader *reader, hem_event_rows *rows, hem_error *error);

/* period.c. The first drops the rows outside data.from and data.until; the second needs steps. */
int hem_period_cut(hem_reader *reader, hem_event_rows *rows, hem_error *error);
void hem_period_warn(const hem_reader *reader, const hem_event_rows *rows);

/* doubts.c: warnings of what was read, but may not be what the user meant. */
int hem_doubt_events(const hem_reader *reader, const hem_event_rows *rows, hem_error *error);
void hem_doubt_presence(const hem_reader *reader);

/* odd_ids.c: the same of the ids. */
int hem_doubt_ids(const hem_reader *reader, const hem_event_rows *rows, hem_error *error);

/* shape.c: the same of the log as a whole, once it is known who is at risk. */
int hem_doubt_shape(hem_reader *reader, const hem_event_rows *rows, hem_error *error);
void hem_warn_of_undirected(const hem_reader *reader, const char *path, const char *sign);

/* changes.c and dyads.c. The first also completes the node attributes, with or without a file. */
int hem_changes_read(hem_reader *reader, hem_error *error);
int hem_dyads_read(hem_reader *reader, hem_error *error);

#endif
