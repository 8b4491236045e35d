/* A sample of one SIMD level's arithmetic, compiled as its kernels are. A source file defines LANES
 * and PROBE, and includes this. */
#include "model/kernels/arithmetic.h"
#include "model/kernels/vector.h"

hem_probe PROBE(double x)
{
    vec arguments[HEM_BUNDLE], powers[HEM_BUNDLE];
    EACH (u)
        arguments[u] = splat(x);
    exp_bundle(powers, arguments);
    product power = product_one();
    product_multiply(&power, powers[0]);
    product_multiply(&power, powers[HEM_BUNDLE - 1]);
    return (hem_probe){.exp = powers[0][LANES - 1],
                       .log = log_vector(arguments[0])[LANES - 1],
                       .log_of_product = product_log(&power)[LANES - 1]};
}
