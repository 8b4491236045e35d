#include "run/fit/robust.h"

int hem_fit_add_robust(const hem_runner *runner, const hem_model *model, hem_error *error)
{
    (void)runner, (void)model, (void)error;
    return HEM_OK;
}
