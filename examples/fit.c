/* Fits a config's model with one chain, prints the posterior means with their gradient and robust
 * sds, and simulates from them.
 *
 *     cc fit.c $(pkg-config --cflags --libs hem) -o fit
 *     ./fit example.ini simulated.csv
 */
#include <hem/hem.h>
#include <stdlib.h>

enum { N_DRAWS = 1000, SEED = 1 };

static int summarise(hem_analysis *analysis, double *means, double *draws, hem_error *error)
{
    const size_t n = hem_parameter_count(analysis);
    int status = hem_sample(analysis, SEED, 0, N_DRAWS, draws, error);
    if (status != HEM_OK)
        return status;
    for (size_t i = 0; i < N_DRAWS * n; i++)
        means[i % n] += draws[i] / N_DRAWS;

    double log_density, *gradient = means + n, *sds = gradient + n;
    status = hem_log_density(analysis, means, &log_density, gradient, error);
    if (status == HEM_OK)
        status = hem_robust_sds(analysis, draws, N_DRAWS, sds, error);
    for (size_t i = 0; status == HEM_OK && i < n; i++)
        printf("%-30s %16.9g %16.9g %16.9g\n", hem_parameter_name(analysis, i), means[i],
               gradient[i], sds[i]);
    if (status == HEM_OK)
        printf("log density at the means: %.9g\n", log_density);
    return status;
}

static int analyse(hem_analysis *analysis, size_t n_events, const char *output, hem_error *error)
{
    const size_t n = hem_parameter_count(analysis);
    double *means = calloc(3 * n, sizeof *means), *draws = calloc(N_DRAWS * n, sizeof *draws);
    FILE *stream = fopen(output, "w");
    *error = (hem_error){HEM_SYSTEM_ERROR, "cannot get memory, or open the output"};
    int status =
        means && draws && stream ? summarise(analysis, means, draws, error) : error->status;
    if (status == HEM_OK)
        status = hem_simulate(analysis, means, n_events, SEED, stream, error);
    if (stream)
        fclose(stream);
    free(means);
    free(draws);
    return status;
}

int main(int argc, char **argv)
{
    if (argc != 3) {
        fputs("usage: fit CONFIG SIMULATED.csv\n", stderr);
        return HEM_BAD_INPUT;
    }
    const char *const settings[] = {"sampler.warmup=200", NULL};
    hem_data *data = NULL;
    hem_analysis *analysis = NULL;
    hem_error error;
    int status = hem_data_load(&data, argv[1], NULL, &error);
    if (status == HEM_OK)
        status = hem_analysis_new(&analysis, data, argv[1], settings, &error);
    if (status == HEM_OK)
        status = analyse(analysis, hem_data_event_count(data), argv[2], &error);

    if (status == HEM_OK)
        fprintf(stderr, "%s%s", hem_data_warnings(data), hem_analysis_warnings(analysis));
    else
        fprintf(stderr, "%s\n", error.message);
    hem_analysis_free(analysis);
    hem_data_free(data);
    return status;
}
