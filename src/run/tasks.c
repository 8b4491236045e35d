#include "run/tasks.h"

#include <omp.h>
#include <stdatomic.h>

#include "model/kernels/arithmetic.h"

int hem_tasks_run(const hem_runner *runner, const hem_tasks *tasks, hem_error *error)
{
    const size_t ranks = (size_t)runner->team.size;
    atomic_size_t next = (size_t)runner->team.rank;
    atomic_size_t first_failure = tasks->n;
#pragma omp parallel num_threads(runner->threads)
    for (size_t task; (task = atomic_fetch_add(&next, ranks)) < first_failure;) {
        const size_t thread = (size_t)omp_get_thread_num();
        hem_error own;
        if (thread == 0)
            hem_progress_show(runner, tasks->activity, (double)task / (double)tasks->n);
        if (tasks->run(tasks->context, thread, task, &own) == HEM_OK)
            continue;
#pragma omp critical(hem_task_failure)
        if (task < first_failure) {
            first_failure = task;
            *error = own;
        }
    }
    return hem_team_agree(&runner->team, first_failure < tasks->n ? error->status : HEM_OK, error);
}

int hem_team_simd(const hem_team *team, hem_simd *simd, hem_error *error)
{
    HEM_TRY(hem_team_agree(team, hem_simd_choose(simd, error), error));
    *simd = (hem_simd)hem_team_least(team, (int)*simd);
    return HEM_OK;
}
