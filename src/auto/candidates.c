#include "auto/candidates.h"

#include <assert.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>

#include "auto/durations.h"
#include "base/text.h"

/* Among more nodes than this, a term that sets every candidate apart would make the cost grow with
 * the nodes. */
enum { FEW_NODES = 300 };

/* With more pairs of fellow members an event than this, counting them would take over the fit. */
enum { MOST_MEAN_PAIRS = 400 };

/* The least that a random term needs: levels with events, and events. */
enum { FEWEST_LEVELS = 5, EVENTS_FOR_NODES = 50, EVENTS_FOR_HOURS = 300 };

enum { SEVERAL_A_LEADER = 5 };

static void add(hem_candidate_terms *list, hem_rank rank, const char *format, ...) HEM_PRINTF(3);

static void add(hem_candidate_terms *list, hem_rank rank, const char *format, ...)
{
    assert(list->n < HEM_MOST_CANDIDATE_TERMS);
    hem_candidate_term *term = list->at + list->n++;
    *term = (hem_candidate_term){.rank = rank};
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(term->text, sizeof term->text, format, arguments);
    va_end(arguments);
}

static void note_memory(hem_candidate_terms *list, double length)
{
    list->shortest = fmin(list->shortest, length);
    list->longest = fmax(list->longest, length);
}

static void add_window(hem_candidate_terms *list, hem_rank rank, const char *count, double window)
{
    note_memory(list, window);
    add(list, rank, "any(%s(window=%s))", count, hem_duration_text(window).text);
}

static void add_half_life(hem_candidate_terms *list, hem_rank rank, const char *count, double life)
{
    note_memory(list, life);
    add(list, rank, "log1p(%s(half_life=%s))", count, hem_duration_text(life).text);
}

/* A short log gets every other rung first. */
static void add_windows(hem_candidate_terms *list, hem_rank rank, const char *count,
                        hem_ladder windows)
{
    for (size_t i = 0; i < windows.n; i++)
        add_window(list, i % 2 == 1 || windows.n == 1 ? rank : rank + 1, count, windows.rungs[i]);
}

/* The counts of the events that a node led, and of those that it was a member of. */
static const char *led(const hem_auto_setting *setting)
{
    return setting->direction == HEM_TO_RECEIVERS ? "outdegree" : "indegree";
}

static const char *joined(const hem_auto_setting *setting)
{
    return setting->direction == HEM_TO_RECEIVERS ? "indegree" : "outdegree";
}

/* On a grid without a resolution, a window of one step of it would hold no event. */
static double at_least_grid(const hem_auto_setting *setting, double length)
{
    return fmax(length, setting->cell > 0 ? setting->cell : 2 * setting->grid);
}

double hem_long_memory(const hem_auto_setting *setting)
{
    return hem_round_duration(at_least_grid(setting, setting->log.busy_span / 8), setting->cell);
}

static double short_memory(const hem_auto_setting *setting)
{
    const double reply = at_least_grid(setting, 2 * setting->log.before_replies.brief);
    return fmin(hem_round_duration(reply, setting->cell), hem_long_memory(setting));
}

static hem_ladder half_lives(const hem_auto_setting *setting)
{
    return hem_ladder_of(10 * short_memory(setting), hem_long_memory(setting), 20, 3,
                         setting->cell);
}

static void add_partners(hem_candidate_terms *list, const hem_auto_setting *setting)
{
    static const char *const directions[] = {"send", "receive"};
    const hem_ladder lives = half_lives(setting);
    const double lately = hem_round_duration(hem_long_memory(setting) / 4, setting->cell);
    for (size_t d = 0; d < 2; d++) {
        add(list, HEM_FIRST_CHOICE, "any(%s(window=all))", directions[d]);
        for (size_t i = lives.n; i-- > 0;)
            add_half_life(list, i + 1 == lives.n ? HEM_FIRST_CHOICE : HEM_SECOND_CHOICE,
                          directions[d], lives.rungs[i]);
        add_window(list, HEM_LAST_CHOICE, directions[d], lately);
        if (short_memory(setting) < lately)
            add_window(list, HEM_SECOND_CHOICE, directions[d], short_memory(setting));
    }
    add(list, HEM_FIRST_CHOICE, "reply");
    add(list, HEM_FIRST_CHOICE, "repeat");
    if (setting->log.n_several > 0)
        add(list, HEM_SECOND_CHOICE, "reply_all");
    if (setting->log.n_several > 0 && setting->log.mean_pairs <= MOST_MEAN_PAIRS)
        add(list, HEM_SECOND_CHOICE, "log1p(together(window=all))");
}

/* Who is popular, who is around, and how readily a leader tries somebody new. */
static void add_network(hem_candidate_terms *list, const hem_auto_setting *setting)
{
    const char *known = "any(send(window=all))", *known_back = "any(receive(window=all))",
               *coarse = setting->log.n_nodes > FEW_NODES ? ", coarse" : "";
    add(list, HEM_FIRST_CHOICE, "log1p(%s(window=all%s))", joined(setting), coarse);
    if (!*coarse)
        add(list, HEM_LAST_CHOICE, "log1p(%s(window=all, distinct))", joined(setting));
    add_windows(list, HEM_SECOND_CHOICE, joined(setting),
                hem_ladder_of(30 * short_memory(setting), hem_long_memory(setting) / 4, 30, 2,
                              setting->cell));
    add(list, HEM_SECOND_CHOICE, "%s*%s", known, known_back);
    add(list, HEM_SECOND_CHOICE, "%s*log1p(%s(window=all))", known, led(setting));
    add(list, HEM_SECOND_CHOICE, "%s*log1p(%s(window=all, distinct))", known, led(setting));
    add(list, HEM_SECOND_CHOICE, "%s*log1p(%s(window=all%s))", known, joined(setting),
        *coarse ? coarse : ", distinct");
    add(list, HEM_LAST_CHOICE, "%s*log1p(%s(window=all))", known_back, led(setting));
}

static void add_sets(hem_candidate_terms *list, const hem_auto_setting *setting)
{
    const hem_ladder lives = half_lives(setting);
    add(list, HEM_SECOND_CHOICE, "any(same_set(window=all))");
    add_half_life(list, HEM_LAST_CHOICE, "same_set", lives.rungs[lives.n - 1]);
    for (size_t i = lives.n; i-- > 0;)
        add_half_life(list, HEM_LAST_CHOICE, "same_group", lives.rungs[i]);
}

static void add_selection(hem_candidate_terms *list, const hem_auto_setting *setting)
{
    if (!setting->size_first)
        add(list, HEM_ALWAYS, "intercept");
    add_partners(list, setting);
    add_network(list, setting);
    if (setting->size_first && setting->log.n_several > 0)
        add_sets(list, setting);
}

static void add_calendar(hem_candidate_terms *list, const hem_auto_setting *setting)
{
    const hem_description *log = &setting->log;
    const double grid = fmax(setting->grid, setting->cell);
    if (setting->has_calendar && log->span >= 14 * HEM_DAY && grid <= HEM_DAY)
        add(list, setting->continuous[HEM_TIMING] ? HEM_ALWAYS : HEM_FIRST_CHOICE, "weekend");
    if (!setting->has_calendar || log->span < 3 * HEM_DAY || grid > HEM_HOUR)
        return;
    if (log->n_events >= EVENTS_FOR_HOURS && setting->log_link)
        add(list, HEM_ALWAYS, "random(hour)");
    else
        add(list, HEM_SECOND_CHOICE, "hour(8-20)");
}

static hem_ladder windows_for(const hem_auto_setting *setting, hem_waits waits, double ratio,
                              size_t most)
{
    return hem_ladder_of(at_least_grid(setting, 2 * waits.brief),
                         at_least_grid(setting, fmin(waits.longest, setting->log.busy_span / 4)),
                         ratio, most, setting->cell);
}

/* Every count is inside any(), so that simulated logs neither run away nor fall silent. */
static void add_timing(hem_candidate_terms *list, const hem_auto_setting *setting)
{
    const hem_description *log = &setting->log;
    add(list, HEM_ALWAYS, "intercept");
    if (log->n_leaders >= FEWEST_LEVELS && log->n_events >= EVENTS_FOR_NODES && setting->log_link)
        add(list, HEM_ALWAYS, "random(node)");
    add_calendar(list, setting);
    add_windows(list, HEM_FIRST_CHOICE, led(setting),
                windows_for(setting, log->between_leads, 6, 7));
    add(list, HEM_LAST_CHOICE, "any(%s(window=all))", led(setting));
    add_windows(list, HEM_FIRST_CHOICE, joined(setting),
                windows_for(setting, log->before_replies, 10, 5));
    const hem_waits lulls = {log->between_steps.typical, 0, log->between_steps.longest / 2};
    add_windows(list, HEM_SECOND_CHOICE, "activity", windows_for(setting, lulls, 8, 2));
    if (!setting->continuous[HEM_TIMING]) {
        add(list, HEM_FIRST_CHOICE, "just_sent");
        add(list, HEM_FIRST_CHOICE, "just_received");
    }
}

static void add_size(hem_candidate_terms *list, const hem_auto_setting *setting)
{
    const hem_description *log = &setting->log;
    add(list, HEM_ALWAYS, "single");
    add(list, HEM_ALWAYS, "log_size");
    add(list, HEM_SECOND_CHOICE, "log_size*log_size");
    /* Among sizes 1 and 2 alone, it would follow from the others. */
    if (log->largest_set > 2)
        add(list, HEM_IF_SEEN, "everyone");
    /* With these effects, a memory of all past sizes would make them drift in simulated logs. */
    if (log->n_leaders >= FEWEST_LEVELS && log->n_several >= SEVERAL_A_LEADER * log->n_leaders)
        add(list, HEM_ALWAYS, "single*random(node)");
    else
        add(list, HEM_SECOND_CHOICE, "any(same_size(window=all))");
    const hem_ladder lives = half_lives(setting);
    add_half_life(list, HEM_SECOND_CHOICE, "same_size", lives.rungs[lives.n / 2]);
}

void hem_list_candidates(hem_candidate_terms *list, const hem_auto_setting *setting, hem_part part)
{
    static void (*const adders[HEM_MAX_PARTS])(hem_candidate_terms *, const hem_auto_setting *) = {
        [HEM_SELECTION] = add_selection, [HEM_TIMING] = add_timing, [HEM_SIZE] = add_size};
    list->n = 0;
    list->shortest = INFINITY;
    list->longest = 0;
    adders[part](list, setting);
}
