// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/stcdma/api.h>

namespace gr::stcdma {

/*!
 * \brief Suppresses tones, narrow bands, neighbouring channels and a dominant direction.
 *
 * It takes the wanted signal to fill the middle half of the band, and knows nothing else
 * of it. It follows interferers that come and go, and leaves clean samples unchanged.
 * downlink_rx and frame_synchronizer need none before them: they do this, and better, by
 * themselves.
 *
 * Inputs:
 * - `in`: Samples, one port per receive antenna.
 *
 * Outputs:
 * - `out`: The same samples with their tags, less the interference. They leave 4096 at a
 *   time.
 *
 * Items on each port: one out for each one in.
 */
class STCDMA_API interference_suppressor : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<interference_suppressor>;

    /*!
     * \param antennas 1 to 4.
     * \param null_direction Also null a dominant direction, if it fills the whole band
     * and so cannot be the wanted signal's.
     */
    static sptr make(int antennas = 2, bool null_direction = true);
};

} // namespace gr::stcdma
