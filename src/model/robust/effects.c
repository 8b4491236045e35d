/* The regressions solve a linear system in the effects' information, by conjugate gradients. That
 * matrix is never formed. The couplings are its sparse entries; or, where candidates compete and it
 * is dense, they are its preconditioner, and each product with it takes a pass. */
#include "model/robust/effects.h"

#include <math.h>
#include <string.h>

#include "terms/groups.h"

/* Every vector here is [level][width], and each of its columns is a system of its own. */
typedef struct solver solver;
typedef int (*linear_map)(solver *s, const double *vector, double *image, hem_error *error);

typedef struct {
    linear_map multiply, precondition;
    double tolerance; /* of the squared residual, as a share of the first */
    size_t most_steps;
    double *residual, *direction, *image;
    double *first, *last, *dots; /* of each column */
} method;

struct solver {
    hem_crew *crew;
    hem_effects_prior prior;
    size_t n, width;
    method sparse, by_passes;
    double *wanted; /* the right-hand side */
    double *solution;
};

static void dot_columns(const solver *s, const double *a, const double *b, double *dots)
{
    memset(dots, 0, s->width * sizeof *dots);
    for (size_t i = 0; i < s->n * s->width; i += s->width)
        for (size_t c = 0; c < s->width; c++)
            dots[c] += a[i + c] * b[i + c];
}

/* Turns each direction, and says whether any column has yet to converge. */
static bool turn(const solver *s, method *m, bool is_first)
{
    bool goes_on = false;
    dot_columns(s, m->residual, m->image, m->dots);
    for (size_t c = 0; c < s->width; c++) {
        const double squared = m->dots[c];
        m->first[c] = is_first ? squared : m->first[c];
        m->dots[c] = is_first || !(m->last[c] > 0) ? 0 : squared / m->last[c];
        m->last[c] = squared > m->tolerance * m->first[c] ? squared : 0;
        goes_on |= m->last[c] > 0;
    }
    for (size_t i = 0; i < s->n * s->width; i += s->width)
        for (size_t c = 0; c < s->width; c++)
            m->direction[i + c] = m->image[i + c] + m->dots[c] * m->direction[i + c];
    return goes_on;
}

static int solve(solver *s, method *m, const double *wanted, double *solution, hem_error *error)
{
    memcpy(m->residual, wanted, s->n * s->width * sizeof *wanted);
    memset(solution, 0, s->n * s->width * sizeof *solution);
    for (size_t step = 0; step < m->most_steps; step++) {
        HEM_TRY(m->precondition(s, m->residual, m->image, error));
        if (!turn(s, m, step == 0))
            break;
        HEM_TRY(m->multiply(s, m->direction, m->image, error));
        dot_columns(s, m->direction, m->image, m->dots);
        for (size_t c = 0; c < s->width; c++)
            m->dots[c] = m->dots[c] > 0 ? m->last[c] / m->dots[c] : 0;
        for (size_t i = 0; i < s->n * s->width; i += s->width)
            for (size_t c = 0; c < s->width; c++) {
                solution[i + c] += m->dots[c] * m->direction[i + c];
                m->residual[i + c] -= m->dots[c] * m->image[i + c];
            }
    }
    return HEM_OK;
}

static int divide_by_diagonal(solver *s, const double *vector, double *image, hem_error *error)
{
    (void)error;
    for (size_t level = 0; level < s->n; level++) {
        const double inverse = 1 / s->crew->plan->diagonal[level];
        for (size_t i = level * s->width; i < (level + 1) * s->width; i++)
            image[i] = inverse * vector[i];
    }
    return HEM_OK;
}

static int multiply_sparse(solver *s, const double *vector, double *image, hem_error *error)
{
    const hem_couplings *couplings = &s->crew->sums.couplings;
    const size_t width = s->width;
    (void)error;
    memset(image, 0, s->n * width * sizeof *image);
    for (size_t level = 0; level < s->n; level++)
        hem_add_even(width, s->crew->plan->diagonal[level], vector + level * width,
                     image + level * width);
    for (size_t i = 0; i < couplings->values.n; i++) {
        const double *levels = couplings->levels.values.at + 2 * i;
        const size_t a = (size_t)levels[0] * width, b = (size_t)levels[1] * width;
        hem_add_even(width, couplings->values.at[i], vector + a, image + b);
        hem_add_even(width, couplings->values.at[i], vector + b, image + a);
    }
    return HEM_OK;
}

static int solve_sparse(solver *s, const double *vector, double *image, hem_error *error)
{
    return solve(s, &s->sparse, vector, image, error);
}

/* The levels' information with the covariates is linear in the regressions. At 0 it was minus the
 * right-hand side, but for the column of the scores. */
static int multiply_by_pass(solver *s, const double *vector, double *image, hem_error *error)
{
    hem_pass_plan *plan = s->crew->plan;
    memcpy(plan->regressions, vector, s->n * s->width * sizeof *vector);
    HEM_TRY(hem_crew_pass(s->crew, HEM_FOR_LEVELS, error));
    memset(image, 0, s->n * s->width * sizeof *image);
    for (size_t level = 0; level < plan->n_effects; level++) {
        const double *sums = hem_level_sums(plan, &s->crew->sums, level);
        for (size_t c = 0, i = level * s->width; c < s->width; c++, i++)
            image[i] = sums[c] + (c < plan->n_fixed ? s->wanted[i] : 0) +
                       s->prior.precisions[level] * vector[i];
    }
    return HEM_OK;
}

static void read_system(solver *s)
{
    hem_pass_plan *plan = s->crew->plan;
    for (size_t level = 0; level < s->n; level++) {
        const double *sums = hem_level_sums(plan, &s->crew->sums, level);
        const double score = sums[s->width + HEM_LEVEL_SCORE],
                     weight = sums[s->width + HEM_LEVEL_WEIGHT];
        if (level >= plan->n_effects) {
            /* A leader's score is the competition that its level must take from the weights. */
            plan->diagonal[level] = weight > 0 ? weight / fmax(score / weight, 1e-12) : 1;
            continue;
        }
        plan->diagonal[level] = fmax(weight, 0) + s->prior.precisions[level];
        hem_add_even(s->width, -1, sums, s->wanted + level * s->width);
        s->wanted[level * s->width + plan->n_fixed] = score + s->prior.scores[level];
    }
}

static void allocate(const solver *s, method *m, hem_arena *arena)
{
    double **const vectors[] = {&m->residual, &m->direction, &m->image};
    double **const rows[] = {&m->first, &m->last, &m->dots};
    for (size_t i = 0; i < 3; i++) {
        *vectors[i] = hem_new(arena, s->n * s->width, double);
        *rows[i] = hem_new(arena, s->width, double);
    }
}

static int regress(solver *s, hem_arena *arena, hem_error *error)
{
    hem_pass_plan *plan = s->crew->plan;
    s->wanted = hem_new(arena, s->n * s->width, double);
    s->solution = hem_new(arena, s->n * s->width, double);
    allocate(s, &s->sparse, arena);
    if (plan->law->has_candidates)
        allocate(s, &s->by_passes, arena);
    const int status = arena->failed ? hem_no_memory(error) : HEM_OK;
    HEM_TRY(hem_workers_agree(&s->crew->workers, status, error));
    HEM_TRY(hem_crew_pass(s->crew, HEM_FOR_COUPLINGS, error));
    read_system(s);
    HEM_TRY(solve(s, plan->law->has_candidates ? &s->by_passes : &s->sparse, s->wanted, s->solution,
                  error));
    memcpy(plan->regressions, s->solution, s->n * s->width * sizeof(double));
    return HEM_OK;
}

int hem_regress_effects(hem_crew *crew, hem_effects_prior prior, hem_error *error)
{
    const bool is_exact = !crew->plan->law->has_candidates;
    solver s = {.crew = crew,
                .prior = prior,
                .n = crew->plan->n_levels,
                .width = crew->plan->width,
                .sparse = {multiply_sparse, divide_by_diagonal, is_exact ? 1e-16 : 1e-10,
                           .most_steps = 1000},
                .by_passes = {multiply_by_pass, solve_sparse, 1e-8, .most_steps = 30}};
    hem_arena arena = {0};
    const int status = regress(&s, &arena, error);
    hem_arena_free(&arena);
    return status;
}

static hem_rank_one prior_of(const hem_pass_plan *plan, hem_effects_prior prior, size_t level)
{
    return (hem_rank_one){plan->regressions + level * plan->width, prior.scores[level],
                          prior.precisions[level]};
}

static void add_to_node(hem_crew *crew, size_t node, hem_rank_one added)
{
    const hem_pass_plan *plan = crew->plan;
    hem_sum_add(plan->width, plan->width, added, crew->sums.nodes + node * plan->sum_size);
}

static void add_to_pairs(hem_crew *crew, hem_effects_prior prior, hem_grouping grouping,
                         size_t first)
{
    const hem_pass_plan *plan = crew->plan;
    for (size_t a = 0; a < plan->n_nodes; a++)
        for (size_t b = grouping == HEM_BY_DYAD ? a : 0; b < plan->n_nodes; b++) {
            if (a == b)
                continue;
            const hem_rank_one own =
                prior_of(plan, prior, first + hem_pair_level(grouping, plan->n_nodes, a, b));
            const ptrdiff_t pair = hem_pair_of(&plan->pairs, (int32_t)a, (int32_t)b);
            add_to_node(crew, a, own);
            add_to_node(crew, b, own);
            if (pair >= 0)
                hem_add_even(plan->width, own.residual - own.weight * own.vector[plan->n_fixed],
                             own.vector, crew->sums.pairs + (size_t)pair * plan->width);
        }
}

void hem_add_effects_prior(hem_crew *crew, hem_effects_prior prior)
{
    const hem_pass_plan *plan = crew->plan;
    const hem_terms *terms = plan->terms;
    for (size_t level = 0; level < plan->n_effects; level++)
        hem_sum_add(plan->width, plan->width, prior_of(plan, prior, level), crew->sums.total);
    for (size_t t = 0; t < terms->random.n; t++) {
        const hem_atom *group = hem_group_of(terms, terms->random.at + t);
        const hem_grouping grouping = group->kind->grouping;
        const size_t first = group->first_effect - terms->terms.n;
        if (grouping == HEM_BY_DYAD || grouping == HEM_BY_PAIR)
            add_to_pairs(crew, prior, grouping, first);
        else if (grouping == HEM_BY_NODE && !group->attribute_name)
            for (size_t node = 0; node < plan->n_nodes; node++)
                add_to_node(crew, node, prior_of(plan, prior, first + node));
    }
}
