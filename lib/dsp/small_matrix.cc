// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/small_matrix.h"

#include "dsp/vector_ops.h"

#include <cmath>

namespace gr::stcdma::dsp {

antenna_matrix
antenna_matrix::covariance(const cf* const* rows, int antennas, int first, int count)
{
    antenna_matrix result(antennas);
    for (int i = 0; i < antennas; i++) {
        for (int j = 0; j <= i; j++) {
            result(i, j) =
                correlate(rows[i] + first, rows[j] + first, count) / float(count);
            result(j, i) = std::conj(result(i, j));
        }
    }
    return result;
}

double antenna_matrix::trace() const
{
    double total = 0;
    for (int i = 0; i < size; i++) {
        total += (*this)(i, i).real();
    }
    return total;
}

void antenna_matrix::add(const antenna_matrix& other, double factor)
{
    for (int i = 0; i < size; i++) {
        for (int j = 0; j < size; j++) {
            (*this)(i, j) += factor * other(i, j);
        }
    }
}

antenna_matrix antenna_matrix::operator*(const antenna_matrix& other) const
{
    antenna_matrix product(size);
    for (int i = 0; i < size; i++) {
        for (int j = 0; j < size; j++) {
            for (int k = 0; k < size; k++) {
                product(i, j) += (*this)(i, k) * other(k, j);
            }
        }
    }
    return product;
}

// Gauss-Jordan elimination in place. A positive definite matrix needs no row exchanges.
antenna_matrix antenna_matrix::inverse() const
{
    antenna_matrix a = *this;
    for (int k = 0; k < size; k++) {
        const double pivot =
            1 / std::max(a(k, k).real(), 1e-9 * (*this)(k, k).real() + 1e-60);
        a(k, k) = 1;
        for (int j = 0; j < size; j++) {
            a(k, j) *= pivot;
        }
        for (int i = 0; i < size; i++) {
            if (i != k) {
                const cd factor = a(i, k);
                a(i, k) = 0;
                for (int j = 0; j < size; j++) {
                    a(i, j) -= factor * a(k, j);
                }
            }
        }
    }
    return a;
}

antenna_matrix antenna_matrix::root() const
{
    cd packed[max_rx_antennas * max_rx_antennas];
    for (int i = 0; i < size * size; i++) {
        packed[i] = (*this)(i / size, i % size);
    }
    cholesky(packed, size, 1e-9 * trace() + 1e-60);
    antenna_matrix upper(size);
    for (int i = 0; i < size; i++) {
        for (int j = 0; j <= i; j++) {
            upper(j, i) = std::conj(packed[i * size + j]);
        }
    }
    return upper;
}

// High powers of a matrix keep only its greatest eigenvalue.
double antenna_matrix::greatest_eigenvalue() const
{
    constexpr int squarings = 4;
    antenna_matrix power(size);
    power.add(*this, 1 / trace());
    for (int i = 0; i < squarings; i++) {
        power = power * power;
    }
    return (power * *this).trace() / power.trace();
}

// Column by column, so that the rows' sums do not wait for each other.
STCDMA_SIMD void cholesky(cd* matrix, int size, double least_pivot)
{
    typedef double pair __attribute__((vector_size(16), aligned(8), may_alias));
    for (int j = 0; j < size; j++) {
        const auto* other = reinterpret_cast<const pair*>(matrix + j * size);
        double scale = 0;
        for (int i = j; i < size; i++) {
            const auto* row = reinterpret_cast<const pair*>(matrix + i * size);
            pair direct{}, crossed{};
            for (int k = 0; k < j; k++) {
                direct += row[k] * other[k][0];
                crossed += row[k] * other[k][1];
            }
            cd& entry = matrix[i * size + j];
            entry -= cd(direct[0] + crossed[1], direct[1] - crossed[0]);
            if (i == j) {
                entry = std::sqrt(std::max(entry.real(), least_pivot));
                scale = 1 / entry.real();
            } else {
                entry *= scale;
            }
        }
    }
}

} // namespace gr::stcdma::dsp
