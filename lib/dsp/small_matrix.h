// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/types.h"

#include <array>

namespace gr::stcdma::dsp {

//! A square matrix with a row and a column for each receive antenna.
struct antenna_matrix {
    explicit antenna_matrix(int antennas, double diagonal = 0) : size(antennas)
    {
        for (int i = 0; i < size; i++) {
            (*this)(i, i) = diagonal;
        }
    }

    //! The mean of x x^H over `count` values of each antenna's row, from `first` on.
    static antenna_matrix
    covariance(const cf* const* rows, int antennas, int first, int count);

    cd& operator()(int row, int column) { return values[row * max_rx_antennas + column]; }
    cd operator()(int row, int column) const
    {
        return values[row * max_rx_antennas + column];
    }

    double trace() const;
    //! *this += factor other
    void add(const antenna_matrix& other, double factor);
    antenna_matrix operator*(const antenna_matrix& other) const;

    // These need a Hermitian, positive definite matrix.
    antenna_matrix inverse() const;
    double greatest_eigenvalue() const;
    //! The upper triangular U for which U^H U is this matrix.
    antenna_matrix root() const;

    int size;
    std::array<cd, size_t(max_rx_antennas) * max_rx_antennas> values{};
};

/*!
 * Replaces the lower triangle of a Hermitian matrix, stored by rows, with its Cholesky
 * factor. A pivot is raised to `least_pivot` if it is less.
 */
void cholesky(cd* matrix, int size, double least_pivot);

} // namespace gr::stcdma::dsp
