#include "base/linear.h"

#include <gsl/gsl_cblas.h>
#include <gsl/gsl_linalg.h>
#include <math.h>
#include <string.h>

bool hem_cholesky(size_t n, double *matrix)
{
    gsl_matrix_view view = gsl_matrix_view_array(matrix, n, n);
    if (gsl_linalg_cholesky_decomp1(&view.matrix) != GSL_SUCCESS)
        return false;
    for (size_t i = 0; i < n; i++) {
        if (!isfinite(matrix[i * n + i]))
            return false;
        memset(matrix + i * n + i + 1, 0, (n - i - 1) * sizeof *matrix);
    }
    return true;
}

void hem_cholesky_times(size_t n, const double *cholesky, double *vector)
{
    cblas_dtrmv(CblasRowMajor, CblasLower, CblasNoTrans, CblasNonUnit, (int)n, cholesky, (int)n,
                vector, 1);
}

void hem_cholesky_transposed_times(size_t n, const double *cholesky, double *vector)
{
    cblas_dtrmv(CblasRowMajor, CblasLower, CblasTrans, CblasNonUnit, (int)n, cholesky, (int)n,
                vector, 1);
}

void hem_cholesky_solve(size_t n, const double *cholesky, double *vector)
{
    cblas_dtrsv(CblasRowMajor, CblasLower, CblasNoTrans, CblasNonUnit, (int)n, cholesky, (int)n,
                vector, 1);
}

void hem_cholesky_transposed_solve(size_t n, const double *cholesky, double *vector)
{
    cblas_dtrsv(CblasRowMajor, CblasLower, CblasTrans, CblasNonUnit, (int)n, cholesky, (int)n,
                vector, 1);
}

void hem_cholesky_product(size_t n, double *left, const double *right)
{
    cblas_dtrmm(CblasRowMajor, CblasRight, CblasLower, CblasNoTrans, CblasNonUnit, (int)n, (int)n,
                1, right, (int)n, left, (int)n);
}
