// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/linear_algebra.h"

#include <Eigen/Cholesky>
#include <Eigen/Core>

namespace gr::stcdma::dsp {

namespace {
template <class T>
using matrix = Eigen::Matrix<T, Eigen::Dynamic, Eigen::Dynamic>;
template <class T>
using view = Eigen::Map<matrix<T>>;
template <class T>
using const_view = Eigen::Map<const matrix<T>>;

template <class T>
bool factor(T* a, int size)
{
    view<T> whole(a, size, size);
    const Eigen::LLT<Eigen::Ref<matrix<T>>> in_place(whole);
    return in_place.info() == Eigen::Success && whole.diagonal().allFinite();
}

template <class T>
void substitute(const T* l, T* b, int size, int columns, bool adjoint)
{
    const const_view<T> lower(l, size, size);
    if (adjoint) {
        lower.adjoint().template triangularView<Eigen::Upper>().solveInPlace(
            view<T>(b, size, columns));
    } else {
        lower.template triangularView<Eigen::Lower>().solveInPlace(
            view<T>(b, size, columns));
    }
}
} // namespace

void solve_hermitian(cd* a, cd* b, int size, int columns)
{
    view<cd> solution(b, size, columns);
    if (factor(a, size) && solution.allFinite()) {
        substitute(a, b, size, columns, false);
        substitute(a, b, size, columns, true);
    } else {
        solution.setZero();
    }
}

void add_ridge(cd* a, int size, double fraction)
{
    view<cd> whole(a, size, size);
    whole.diagonal().array() += fraction * whole.trace().real() / size;
}

void add_outer_products(cd* a, const cf* vectors, int size, int count, double weight)
{
    view<cd>(a, size, size)
        .selfadjointView<Eigen::Lower>()
        .rankUpdate(const_view<cf>(vectors, size, count).cast<cd>(), weight);
}

bool cholesky(double* a, int size) { return factor(a, size); }
bool cholesky(cd* a, int size) { return factor(a, size); }

void solve_triangular(const double* l, double* b, int size, int columns, bool adjoint)
{
    substitute(l, b, size, columns, adjoint);
}

void solve_triangular(const cd* l, cd* b, int size, int columns, bool adjoint)
{
    substitute(l, b, size, columns, adjoint);
}

void multiply_matrix(
    cf* out, const cf* a, int rows, int columns, const cf* x, int count, bool adjoint)
{
    const const_view<cf> whole(a, rows, columns);
    if (adjoint) {
        view<cf>(out, columns, count).noalias() =
            whole.adjoint() * const_view<cf>(x, rows, count);
    } else {
        view<cf>(out, rows, count).noalias() = whole * const_view<cf>(x, columns, count);
    }
}

void orthonormalize(cf* a, int rows, int columns)
{
    // Cholesky QR: with A^H A = L L^H, the basis is (L^-1 A^H)^H.
    view<cf> whole(a, rows, columns);
    const matrix<cf> adjoint = whole.adjoint();
    matrix<cd> gram = matrix<cd>::Zero(columns, columns);
    add_outer_products(gram.data(), adjoint.data(), columns, rows, 1);
    require(factor(gram.data(), columns), "the columns are not independent");
    matrix<cd> basis = adjoint.cast<cd>();
    substitute(gram.data(), basis.data(), columns, rows, false);
    whole = basis.adjoint().cast<cf>();
}

} // namespace gr::stcdma::dsp
