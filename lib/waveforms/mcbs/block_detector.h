// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "waveforms/alamouti/precoder.h"
#include "waveforms/alamouti/soft_detector.h"

namespace gr::stcdma::waveforms {

/*!
 * The single-user receivers of Petré et al. 2004, section 3, after the Alamouti combiner:
 * per-tone (24), block linear (17, 18), decision feedback (21, 23), maximum likelihood
 * (16) and iterative.
 */
class block_detector
{
public:
    block_detector(const dimensions& dims, const std::string& receiver);

    /*!
     * `combined` holds H^H Y as soft_detector lays it out, and `gain` the summed |H|^2 of
     * each tone. The symbols are unbiased, and decided only by ml. Returns their error
     * variance.
     */
    float detect(const cf* combined,
                 const float* gain,
                 float noise,
                 const slot_info& slot,
                 cf* symbols);

private:
    enum class method { per_tone, linear, feedback, exact };

    template <class T>
    float solve(std::vector<T>& matrix,
                std::vector<T>& columns,
                const float* gain,
                float noise,
                const slot_info& slot,
                cf* symbols);
    template <class T>
    float feed_back(const T* lower,
                    double loading,
                    float noise,
                    const slot_info& slot,
                    cf* symbols) const;
    template <class T>
    void search(const T* lower, const slot_info& slot, cf* symbols);
    //! For codes that all have unit power.
    float detect_alike(const cf* combined,
                       const float* gain,
                       float noise,
                       const slot_info& slot,
                       cf* symbols);
    int block_bits(const slot_info& slot, int block) const;

    dimensions d_dims;
    method d_method = method::per_tone;
    bool d_zero_forcing;
    int d_blocks;
    std::unique_ptr<tone_map> d_map;
    std::unique_ptr<soft_detector> d_canceller;
    precoder d_precoder;
    fvec d_weights;
    cvec d_weighted;
    std::vector<double> d_real_matrix, d_real_columns;
    std::vector<cd> d_matrix, d_columns, d_search;
};

} // namespace gr::stcdma::waveforms
