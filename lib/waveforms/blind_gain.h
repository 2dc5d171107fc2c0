// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "waveforms/slot.h"

namespace gr::stcdma::waveforms {

/*!
 * For an equalizer that tells neither its gain nor its error: finds both from one
 * stream's dims.stream_symbols() symbols, by maximum likelihood over their
 * constellations.
 *
 * Scales the symbols to their amplitudes, and returns their error variance. The gain is
 * taken to be real and positive. Silence, and values that are not finite, give
 * no_information.
 */
float unbias_blindly(const dimensions& dims,
                     const slot_info& slot,
                     int stream,
                     cf* symbols);

/*!
 * The same for an equalizer that tells its error `variance`, at its own gain. The gain
 * then follows from the symbols' power, and is taken to be 1 if it may be by chance. Only
 * a few clear QAM symbols are fitted to their constellation.
 */
float unbias(const dimensions& dims,
             const slot_info& slot,
             int stream,
             cf* symbols,
             float variance);

} // namespace gr::stcdma::waveforms
