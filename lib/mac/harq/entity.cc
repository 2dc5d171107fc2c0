// SPDX-License-Identifier: GPL-3.0-or-later
#include "mac/harq/entity.h"

namespace gr::stcdma::mac {

using frame::sequence_period;
using verdict = session::verdict;

harq_entity::harq_entity(const peer_settings& peer,
                         double patience,
                         packet_queue& queue,
                         counter_map& counters)
    : sender(queue, counters), d_base(peer.base), d_terminal(peer.user),
      d_counters(counters), d_session(peer.seed, patience)
{
    for (const char* name :
         { "frames_foreign", "packets_delivered", "bytes_delivered", "sessions" }) {
        d_counters[name] = 0;
    }
}

control_packet harq_entity::next_control()
{
    d_owes_answer = false;
    return { d_base,
             d_terminal,
             d_session.own(),
             d_session.peer(),
             false,
             sender.oldest(),
             d_peer.blocks.acknowledge(),
             {},
             d_peer.frames,
             d_peer.report };
}

verdict harq_entity::accept(const control_packet& control, double now)
{
    const verdict found = is_addressed(control)
                              ? d_session.hear(control.sender, control.echo, now)
                              : verdict::foreign;
    if (found == verdict::foreign) {
        d_counters["frames_foreign"]++;
        return found;
    }
    if (found == verdict::ended) {
        sender.end_session();
    }
    if (found != verdict::current) {
        d_peer = peer_state();
    }
    if (found == verdict::started) {
        d_counters["sessions"]++;
        sender.start(session::mark(d_session.own(), d_session.peer()));
        d_peer.blocks = harq_receiver(session::mark(d_session.peer(), d_session.own()));
    }
    d_peer.request = control.request;
    d_owes_answer = d_owes_answer || control.poll || found != verdict::current;
    return found;
}

void harq_entity::note_frame(const heard_frame& frame)
{
    frames_heard heard{ frame.report.sequence, 0 };
    if (d_peer.frames) {
        const int step = frame::frames_between(d_peer.frames->latest, heard.latest);
        if (step <= frames_heard::remembered) {
            const int64_t with_latest = 2 * int64_t(d_peer.frames->earlier) + 1;
            heard.earlier =
                int((with_latest << step >> 1) % (1 << frames_heard::remembered));
        }
    }
    d_peer.frames = heard;
    d_peer.report = frame.report;
    d_peer.frame_end = frame.start + frame.duration;
    d_owes_answer = d_owes_answer || frame.has_blocks;
}

harq_entity::news
harq_entity::receive(const heard_frame& frame, int64_t frames_sent, double now)
{
    news result;
    if (frame.under_way) {
        if (d_peer.frames) {
            d_peer.report = frame.report;
            d_peer.report.delay = frame.start + frame.duration - d_peer.frame_end;
        }
        return result;
    }
    const auto control =
        frame.packets.empty() ? std::nullopt : parse_control(frame.packets[0]);
    result.verdict = control ? accept(*control, now) : verdict::current;
    if (control && is_addressed(*control)) {
        result.control = control;
        result.names_this_end = control->echo == d_session.own();
    }
    if (result.verdict == verdict::foreign) {
        return result;
    }
    note_frame(frame);
    if (!established()) {
        return result;
    }
    if (control && control->frames) {
        // A peer that hears nothing repeats its number, which the sequence comes round to
        // again.
        const int sequence = control->frames->latest;
        if (d_peer.heard < 0 || d_peer.heard % sequence_period != sequence) {
            d_peer.heard =
                frames_sent - 1 -
                frame::frames_between(sequence, int((frames_sent - 1) % sequence_period));
        }
        result.errors =
            sender.acknowledge(control->blocks, *control->frames, d_peer.heard);
        if (const std::pair measured(d_peer.heard, control->report.delay);
            measured > d_peer.reported && control->report.quality) {
            d_peer.reported = measured;
            result.report = control->report;
        }
    }
    if (control) {
        d_peer.blocks.skip_to(control->oldest, result.packets);
    }
    for (const bytes& block : frame.packets) {
        d_peer.blocks.add(block, result.packets);
    }
    d_counters["packets_delivered"] += result.packets.size();
    for (const bytes& packet : result.packets) {
        d_counters["bytes_delivered"] += packet.size();
    }
    return result;
}

} // namespace gr::stcdma::mac
