/* Which cell of a header plays which role. */
#ifndef HEM_DATA_TEXT_ROLES_H
#define HEM_DATA_TEXT_ROLES_H

#include "data/text/table.h"

/* The column that fits a role best, and in `rival` another that fits as well. */
int hem_role_column(const hem_csv *csv, const hem_role *roles, const hem_role *role, int *rival);

/* Whether the config gives every role that is needed by its number. */
bool hem_roles_are_numbered(const hem_role *roles);

/* The roles that are needed and that the row lacks. */
size_t hem_roles_missing(const hem_csv *csv, const hem_role *roles);

/* Gives each role its column in the table's row, or says why it has none. */
int hem_roles_assign(hem_table *table, const hem_role *roles, hem_error *error);

#endif
