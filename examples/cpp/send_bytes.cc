// SPDX-License-Identifier: GPL-3.0-or-later
// Sends a packet over a simulated channel from C++.
#include <gnuradio/stcdma/stcdma.h>
#include <gnuradio/top_block.h>

#include <iostream>

int main()
{
    using namespace gr::stcdma;
    const link_config config = link_config::preset("scbt");
    const auto transmitter = downlink_tx::make(config);
    const auto channel = mimo_channel::make("ped-b", 20);
    const auto receiver = downlink_rx::make(config);

    const auto graph = gr::make_top_block("send_bytes");
    for (int antenna = 0; antenna < 2; antenna++) {
        graph->connect(transmitter, antenna, channel, antenna);
        graph->connect(channel, antenna, receiver, antenna);
    }
    transmitter->send({ 'h', 'e', 'l', 'l', 'o' });
    transmitter->close();
    graph->run();

    const uint64_t arrived = receiver->counters().at("packets_valid");
    std::cout << arrived << " packet arrived\n";
    return arrived == 1 ? 0 : 1;
}
