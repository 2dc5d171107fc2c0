// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <vector>

namespace gr::stcdma::virtual_usrp {

/*!
 * Which front end each channel uses. As in UHD's multi_usrp, the channels count through
 * the subdevice specifications of the boards in turn. The front ends that none names come
 * after those.
 */
class channel_map
{
public:
    //! Adds a board with so many front ends, all of which are named in their order.
    void add_board(int front_ends)
    {
        board& added = d_boards.emplace_back(board{ {}, front_ends });
        for (int end = 0; end < front_ends; end++) {
            added.order.push_back(end);
        }
    }

    void specify(int index, const std::vector<int>& front_ends)
    {
        board& own = d_boards.at(index);
        std::sort(own.order.begin(), own.order.end());
        auto next = own.order.begin();
        for (const int end : front_ends) {
            if (const auto at = std::find(next, own.order.end(), end);
                at != own.order.end()) {
                std::rotate(next++, at, at + 1);
            }
        }
        own.named = int(next - own.order.begin());
    }

    //! The channel of a board's DSP, which serves that place in its specification.
    int of_dsp(int index, int dsp) const
    {
        const bool named = dsp < d_boards.at(index).named;
        int channel = dsp;
        for (int other = 0; other < int(d_boards.size()); other++) {
            const board& one = d_boards[other];
            channel += other < index   ? (named ? one.named : int(one.order.size()))
                       : other > index ? (named ? 0 : one.named)
                                       : 0;
        }
        return channel;
    }

    int of_front_end(int index, int end) const
    {
        const std::vector<int>& order = d_boards.at(index).order;
        return of_dsp(index,
                      int(std::find(order.begin(), order.end(), end) - order.begin()));
    }

    bool on_first_board(int channel) const
    {
        return d_boards.size() < 2 || channel < d_boards[0].named;
    }

private:
    struct board {
        std::vector<int> order; // Its front ends, the named ones first.
        int named;
    };
    std::vector<board> d_boards;
};

} // namespace gr::stcdma::virtual_usrp
