#include "base/fields.h"

#include <assert.h>
#include <string.h>

size_t hem_fields_add(hem_fields *fields, const char *name, size_t bytes)
{
    assert(fields->n < HEM_MOST_FIELDS);
    const size_t offset = fields->bytes;
    fields->at[fields->n++] =
        (hem_field){.name = name, .version = 1, .offset = offset, .bytes = bytes};
    fields->bytes += (bytes + 7) / 8 * 8;
    return offset;
}

static const hem_field *find(const hem_fields *fields, const char *name)
{
    for (size_t i = 0; i < fields->n; i++)
        if (strcmp(fields->at[i].name, name) == 0)
            return fields->at + i;
    return NULL;
}

const char *hem_fields_clash(const hem_fields *a, const hem_fields *b)
{
    for (const hem_field *field = a->at; field < a->at + a->n; field++) {
        const hem_field *twin = find(b, field->name);
        if (twin && (twin->version != field->version || twin->bytes != field->bytes))
            return field->name;
    }
    return NULL;
}

bool hem_fields_equal(const hem_fields *a, const hem_fields *b)
{
    bool equal = a->n == b->n && a->bytes == b->bytes && !hem_fields_clash(a, b);
    for (size_t i = 0; equal && i < a->n; i++)
        equal = strcmp(a->at[i].name, b->at[i].name) == 0 && a->at[i].offset == b->at[i].offset;
    return equal;
}

void hem_fields_convert(const hem_fields *from, const void *old, const hem_fields *to,
                        void *converted)
{
    assert(!hem_fields_clash(from, to));
    memset(converted, 0, to->bytes);
    for (const hem_field *field = to->at; field < to->at + to->n; field++) {
        const hem_field *twin = find(from, field->name);
        if (twin)
            memcpy((char *)converted + field->offset, (const char *)old + twin->offset,
                   field->bytes);
    }
}
