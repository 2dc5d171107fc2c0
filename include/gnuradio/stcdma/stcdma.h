// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Every block of the module.
#include <gnuradio/stcdma/alamouti_combiner.h>
#include <gnuradio/stcdma/block_despreader.h>
#include <gnuradio/stcdma/block_equalizer.h>
#include <gnuradio/stcdma/block_spreader.h>
#include <gnuradio/stcdma/burst_timer.h>
#include <gnuradio/stcdma/chip_equalizer.h>
#include <gnuradio/stcdma/despreader.h>
#include <gnuradio/stcdma/downlink_rx.h>
#include <gnuradio/stcdma/downlink_tx.h>
#include <gnuradio/stcdma/feedback_reporter.h>
#include <gnuradio/stcdma/file_packet_sink.h>
#include <gnuradio/stcdma/file_packet_source.h>
#include <gnuradio/stcdma/frame_builder.h>
#include <gnuradio/stcdma/frame_synchronizer.h>
#include <gnuradio/stcdma/jtrd_aligner.h>
#include <gnuradio/stcdma/jtrd_decoder.h>
#include <gnuradio/stcdma/jtrd_precoder.h>
#include <gnuradio/stcdma/linear_precoder.h>
#include <gnuradio/stcdma/link_monitor.h>
#include <gnuradio/stcdma/mimo_channel.h>
#include <gnuradio/stcdma/mimo_chip_equalizer.h>
#include <gnuradio/stcdma/multicarrier_demodulator.h>
#include <gnuradio/stcdma/multicarrier_modulator.h>
#include <gnuradio/stcdma/packet_decoder.h>
#include <gnuradio/stcdma/packet_framer.h>
#include <gnuradio/stcdma/packet_sink.h>
#include <gnuradio/stcdma/per_tone_equalizer.h>
#include <gnuradio/stcdma/pulse_shaper.h>
#include <gnuradio/stcdma/spatial_detector.h>
#include <gnuradio/stcdma/spreader.h>
#include <gnuradio/stcdma/stream_precoder.h>
#include <gnuradio/stcdma/tone_alamouti_encoder.h>
#include <gnuradio/stcdma/zp_alamouti_decoder.h>
#include <gnuradio/stcdma/zp_alamouti_encoder.h>
