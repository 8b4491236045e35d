#include "terms/catalog.h"

#include <math.h>

static double is_single(double size, double n_candidates)
{
    (void)n_candidates;
    return size == 1;
}

static double is_everyone(double size, double n_candidates)
{
    return size == n_candidates;
}

static double plain_size(double size, double n_candidates)
{
    (void)n_candidates;
    return size;
}

static double log_size(double size, double n_candidates)
{
    (void)n_candidates;
    return log(size);
}

/* In the definitions, i is the sender and j the receiver of the candidate pair, and n(i,j) counts
 * the past events in which i was a sender and j a receiver. */
const hem_term_kind hem_catalog[] = {
    {"intercept", HEM_SELECTION, HEM_FROM_NOTHING, .definition = "1"},
    {"sender", HEM_SELECTION, HEM_FROM_ATTRIBUTE, "attribute a of i, or 1 if it has that level",
     .whose = HEM_SENDER},
    {"receiver", HEM_SELECTION, HEM_FROM_ATTRIBUTE, "attribute a of j, or 1 if it has that level",
     .whose = HEM_RECEIVER},
    {"same", HEM_SELECTION, HEM_FROM_SAMENESS,
     .definition = "1 if i and j agree on a, or on having that level"},
    {"absdiff", HEM_SELECTION, HEM_FROM_DISTANCE,
     .definition = "the absolute difference between i and j in a"},
    {"dyad", HEM_SELECTION, HEM_FROM_DYAD,
     .definition = "column a of the dyads file for (i,j); 0 if the pair is not listed"},
    {"outdegree", HEM_SELECTION, HEM_FROM_COUNT, "events in which i was a sender",
     .whose = HEM_SENDER, .count = HEM_SENT},
    {"indegree", HEM_SELECTION, HEM_FROM_COUNT, "events in which j was a receiver",
     .whose = HEM_RECEIVER, .count = HEM_RECEIVED},
    {"hyperedge_size", HEM_SELECTION, HEM_FROM_COUNT, "the summed set sizes of the leader's events",
     .whose = HEM_LEADER, .count = HEM_SET_SIZES},
    {"send", HEM_SELECTION, HEM_FROM_PATHS, "n(i,j)", .path = {HEM_HOP_OUT}},
    {"receive", HEM_SELECTION, HEM_FROM_PATHS, "n(j,i)", .path = {HEM_HOP_IN}},
    {"two_send", HEM_SELECTION, HEM_FROM_PATHS, "the sum over h of n(i,h) n(h,j)",
     .path = {HEM_HOP_OUT, HEM_HOP_OUT}},
    {"two_receive", HEM_SELECTION, HEM_FROM_PATHS, "the sum over h of n(h,i) n(j,h)",
     .path = {HEM_HOP_IN, HEM_HOP_IN}},
    {"sibling", HEM_SELECTION, HEM_FROM_PATHS, "the sum over h of n(h,i) n(h,j)",
     .path = {HEM_HOP_IN, HEM_HOP_OUT}},
    {"cosibling", HEM_SELECTION, HEM_FROM_PATHS, "the sum over h of n(i,h) n(j,h)",
     .path = {HEM_HOP_OUT, HEM_HOP_IN}},
    {"together", HEM_SELECTION, HEM_FROM_PATHS,
     "events in which the leader and the candidate were both members", .path = {HEM_HOP_ACROSS}},
    {"reply", HEM_SELECTION, HEM_FROM_LATEST,
     "1 if the candidate led the latest event with the leader as a member", .whose = HEM_MEMBER,
     .then = HEM_LEADER},
    {"reply_all", HEM_SELECTION, HEM_FROM_LATEST,
     "1 if the candidate was in the latest set that held the leader", .whose = HEM_MEMBER,
     .then = HEM_MEMBER},
    {"repeat", HEM_SELECTION, HEM_FROM_LATEST,
     "1 if the candidate was in the set of the latest event that the leader led",
     .whose = HEM_LEADER, .then = HEM_MEMBER},
    {"same_set", HEM_SELECTION, HEM_FROM_SETS,
     "of a set of several: the leader's events with exactly these members", .path = {HEM_HOP_LED}},
    {"same_group", HEM_SELECTION, HEM_FROM_SETS,
     "of a set of several: events of exactly these people and the leader, whoever led",
     .path = {HEM_HOP_AMONG}},

    {"intercept", HEM_TIMING, HEM_FROM_NOTHING, .definition = "1"},
    {"node", HEM_TIMING, HEM_FROM_ATTRIBUTE,
     .definition = "attribute a of the node, or 1 if it has that level"},
    {"outdegree", HEM_TIMING, HEM_FROM_COUNT, "events in which the node was a sender",
     .count = HEM_SENT},
    {"indegree", HEM_TIMING, HEM_FROM_COUNT, "events in which the node was a receiver",
     .count = HEM_RECEIVED},
    {"activity", HEM_TIMING, HEM_FROM_ACTIVITY, .definition = "events that anybody led"},
    {"just_sent", HEM_TIMING, HEM_FROM_PREVIOUS_STEP,
     "1 if the node was a sender in the previous step", .then = HEM_SENDER},
    {"just_received", HEM_TIMING, HEM_FROM_PREVIOUS_STEP,
     "1 if the node was a receiver in the previous step", .then = HEM_RECEIVER},
    {"weekend", HEM_TIMING, HEM_FROM_DAY, "1 on a Saturday or Sunday", .preset = "Sat-Sun"},
    {"pm", HEM_TIMING, HEM_FROM_HOUR, "1 at 12:00 or later", .preset = "12-24"},
    {"day", HEM_TIMING, HEM_FROM_DAY, .definition = "1 on that day, or those days"},
    {"hour", HEM_TIMING, HEM_FROM_HOUR,
     .definition = "1 in that hour, or from 9:00 to before 17:00"},

    {"single", HEM_SIZE, HEM_FROM_SIZE, "1 if the set has one member", .of_size = is_single},
    {"everyone", HEM_SIZE, HEM_FROM_SIZE, "1 if it has every candidate", .of_size = is_everyone},
    {"size", HEM_SIZE, HEM_FROM_SIZE, "k, the number of its members", .of_size = plain_size},
    {"log_size", HEM_SIZE, HEM_FROM_SIZE, "log k", .of_size = log_size},
    {"same_size", HEM_SIZE, HEM_FROM_PATHS, "the leader's events with exactly k members",
     .path = {HEM_HOP_SIZE}},
    {"reply_size", HEM_SIZE, HEM_FROM_LATEST,
     "1 if the latest event with the leader as a member had k members", .whose = HEM_MEMBER},
};

const size_t hem_catalog_size = sizeof hem_catalog / sizeof *hem_catalog;

const hem_term_kind hem_groups[] = {
    {"sender", HEM_SELECTION, HEM_FROM_GROUP,
     "an effect for each i, or each level of its attribute a", .whose = HEM_SENDER},
    {"receiver", HEM_SELECTION, HEM_FROM_GROUP,
     "an effect for each j, or each level of its attribute a", .whose = HEM_RECEIVER},
    {"dyad", HEM_SELECTION, HEM_FROM_GROUP, "an effect for each unordered pair",
     .grouping = HEM_BY_DYAD},
    {"pair", HEM_SELECTION, HEM_FROM_GROUP, "an effect for each ordered pair",
     .grouping = HEM_BY_PAIR},
    {"node", HEM_TIMING, HEM_FROM_GROUP,
     .definition = "an effect for each node, or each level of its attribute a"},
    {"node", HEM_SIZE, HEM_FROM_GROUP,
     .definition = "the same for the leader; multiply it by a size term"},
    {"hour", HEM_TIMING, HEM_FROM_GROUP, "an effect for each hour of the day",
     .grouping = HEM_BY_HOUR},
    {"day", HEM_TIMING, HEM_FROM_GROUP, "an effect for each day of the week",
     .grouping = HEM_BY_DAY},
};

const size_t hem_n_groups = sizeof hem_groups / sizeof *hem_groups;

const char *hem_term_arguments(const hem_term_kind *kind)
{
    switch (kind->source) {
    case HEM_FROM_ATTRIBUTE:
    case HEM_FROM_SAMENESS:
        return "(a), (a=LEVEL)";
    case HEM_FROM_DYAD:
        return "(a), (a=LEVEL), (a, reverse)";
    case HEM_FROM_DISTANCE:
        return "(a)";
    case HEM_FROM_COUNT:
    case HEM_FROM_PATHS:
    case HEM_FROM_SETS:
    case HEM_FROM_ACTIVITY:
        return hem_takes_distinct(kind) ? "(window=1d), (half_life=3d), (window=1d, distinct)"
                                        : "(window=1d), (half_life=3d)";
    case HEM_FROM_LATEST:
        return "(window=1d)";
    case HEM_FROM_HOUR:
        return kind->preset ? "" : "(9), (9-17)";
    case HEM_FROM_DAY:
        return kind->preset ? "" : "(Mon), (Mon-Fri)";
    case HEM_FROM_GROUP:
        return kind->grouping == HEM_BY_NODE ? "(a)" : "";
    default:
        return "";
    }
}
