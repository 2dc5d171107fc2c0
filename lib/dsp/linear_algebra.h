// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/types.h"

// The only door to Eigen, whose headers are slow to compile. Matrices are column-major.
namespace gr::stcdma::dsp {

/*!
 * Solves A X = B for Hermitian, positive definite A, of which the lower triangle is read.
 * A is destroyed and X replaces B. X is zero if A is singular or not finite.
 */
void solve_hermitian(cd* a, cd* b, int size, int columns);

//! Adds this fraction of the mean of the diagonal to the diagonal.
void add_ridge(cd* a, int size, double fraction);

//! Adds weight V V^H to the lower triangle of A, for the `count` columns of V.
void add_outer_products(cd* a, const cf* vectors, int size, int count, double weight);

//! Replaces the lower triangle of A by its Cholesky factor. False if there is none.
bool cholesky(double* a, int size);
bool cholesky(cd* a, int size);

//! Replaces B by L^-1 B, or by L^-H B if `adjoint` is set, for lower triangular L.
void solve_triangular(const double* l, double* b, int size, int columns, bool adjoint);
void solve_triangular(const cd* l, cd* b, int size, int columns, bool adjoint);

//! out = A x, or A^H x if `adjoint` is set, for the `count` columns of x.
void multiply_matrix(
    cf* out, const cf* a, int rows, int columns, const cf* x, int count, bool adjoint);

//! Replaces the columns of A by an orthonormal basis of their span.
void orthonormalize(cf* a, int rows, int columns);

} // namespace gr::stcdma::dsp
