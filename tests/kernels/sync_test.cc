// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/pulse.h"
#include "support.h"
#include "sync/chip_sampler.h"

namespace gr::stcdma::sync {

BOOST_AUTO_TEST_CASE(the_chip_sampler_is_a_matched_filter_on_any_carrier)
{
    constexpr int count = 2000;
    cvec in = gaussian_values(count, 1);
    std::for_each(in.begin(), in.end(), [](cf& value) { value += cf(3, -2); });
    const cd dc = std::accumulate(in.begin(), in.end(), cf()) / float(count);
    dsp::sample_buffer samples(1, count, 0);
    const cf* rows[] = { in.data() };
    samples.push(rows, count);
    // The filter follows the last two carriers, and stays where it is for the first two.
    for (const double cfo : { 0.0, 0.06, -0.07, 0.3 }) {
        const chip_clock clock{ 50 + 37.0 / 128, 2, 1.5, cfo };
        chip_sampler sampler;
        sampler.restart(0);
        sampler.measure_dc(samples, count);
        sampler.centre_filter(cfo);
        sampler.set_gain(0, 0.5F);
        cvec chips(601);
        cf* out[] = { chips.data() };
        sampler.sample(samples, clock, out, int(chips.size()));
        const double centre = std::fabs(cfo) < 0.065 ? 0 : cfo;
        BOOST_TEST(worst_error(chips, [&](int n) {
                       const chip_clock chip = clock.after(n);
                       cd total;
                       for (int k = int(chip.position) - 20; k < chip.position + 20;
                            k++) {
                           const double lag = (k - chip.position) / 2;
                           total += (cd(in[k]) - dc) * dsp::root_raised_cosine(lag) *
                                    std::polar(0.25, -chip.phase - centre * lag);
                       }
                       return total;
                   }) < 2e-5);
    }
}

} // namespace gr::stcdma::sync
