// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sync/channel_sounder.h"

namespace gr::stcdma::sync {

/*!
 * The sounding as it would have been without the interferer, from one that was measured
 * behind the model's whitening filter. Its taps are those of the physical channel, and
 * its noise is the model's white part.
 *
 * Inverting the filter would bring the interferer back into the taps. So this is their
 * linear MMSE estimate, for a power delay profile that is taken from the same sounding.
 * What the interferer hides altogether, such as the direction of a strong wideband
 * source, is missing from the taps. It counts in their error, and in `signal` at its
 * expected power.
 */
sounding_result unwhiten(const sounding_result& whitened, const noise_model& model);

} // namespace gr::stcdma::sync
