// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/framing_check.h"

#include <algorithm>

namespace gr::dmsvc
{
namespace
{

//! A burst is counted as rejected well within so many symbols of its start.
constexpr double history_symbols = 128;
constexpr double most_history_len = 1 << 22;
//! A trial is due when the rejections have doubled, or else after so many trials' lengths.
constexpr uint64_t trial_spacing = 16;
//! A bare packet has no CRC, so it takes a clear one or several weak ones to be sure.
constexpr int enough_evidence = 3;
constexpr float clear_snr_db = 3;

double stream_len(double link_samples, const burst_link& link, const rx_stream& stream)
{
    return link_samples * stream.band().samp_rate / link.params().samp_rate;
}

size_t history_len(const burst_link& link, const rx_stream& stream)
{
    const double samples = history_symbols * (link.params().fft_len + link.params().cp_len);
    return size_t(std::min(stream_len(samples, link, stream), most_history_len));
}

demodulator_params trial_params(const rx_stream& receiver)
{
    demodulator_params params;
    params.strict = true;
    params.cancel = false;
    params.antennas = receiver.antennas();
    return params;
}

} // namespace

std::unique_ptr<framing_check> framing_check::make(const burst_link& link,
                                                   const rx_stream& receiver)
{
    link_params params = link.params();
    params.framing = params.framing == "packet" ? "message" : "packet";
    try {
        return std::make_unique<framing_check>(std::make_shared<burst_link>(link.code(), params),
                                               receiver);
    } catch (const std::invalid_argument&) {
        return nullptr; // the code has too few bits for a message's header
    }
}

framing_check::framing_check(const burst_link::sptr& other, const rx_stream& receiver)
    : d_receiver(receiver), d_trial(other, trial_params(receiver), receiver.band()),
      d_framing(other->params().framing), d_history_len(history_len(*other, receiver)),
      d_trial_len(
          d_history_len +
          uint64_t(stream_len(double(other->burst_len(other->max_payload())), *other, receiver))),
      d_history(receiver.antennas())
{
}

void framing_check::push(const std::vector<const gr_complex*>& samples, size_t count)
{
    start_if_due();
    if (d_trying) {
        d_trial.push(samples, count);
        weigh_packets();
        if (d_receiver.samples() > d_trial_start + d_trial_len)
            end_trial();
    }
    // Old samples are dropped only now and then, so that short pushes do not move them all.
    for (size_t a = 0; a < samples.size(); ++a) {
        std::vector<gr_complex>& history = d_history[a];
        if (count >= d_history_len)
            history.clear();
        else if (history.size() > 4 * d_history_len)
            history.erase(history.begin(), history.end() - std::ptrdiff_t(d_history_len));
        history.insert(history.end(), samples[a] + count - std::min(count, d_history_len),
                       samples[a] + count);
    }
}

void framing_check::flush()
{
    start_if_due();
    end_trial();
    for (std::vector<gr_complex>& history : d_history)
        history.clear();
}

std::optional<std::string> framing_check::found() const
{
    return d_evidence >= enough_evidence ? std::optional(d_framing) : std::nullopt;
}

void framing_check::start_if_due()
{
    const uint64_t rejected = d_receiver.counters().rejected;
    const bool rested = d_receiver.samples() > d_trial_start + trial_spacing * d_trial_len;
    if (d_trying || rejected == d_rejected || (rejected < 2 * d_rejected && !rested))
        return;
    d_trying = true;
    d_rejected = rejected;
    d_trial_start = d_receiver.samples();

    const size_t count = std::min(d_history[0].size(), d_history_len);
    std::vector<const gr_complex*> latest;
    latest.reserve(d_history.size());
    for (const std::vector<gr_complex>& history : d_history)
        latest.push_back(history.data() + history.size() - count);
    d_trial.set_offset_hz(d_receiver.band().offset_hz);
    d_trial.push(std::move(latest), count);
}

void framing_check::end_trial()
{
    if (!std::exchange(d_trying, false))
        return;
    d_trial.flush();
    weigh_packets();
}

void framing_check::weigh_packets()
{
    for (const timed_packet& heard : d_trial.take())
        d_evidence += d_framing == "message" || heard.snr_db > clear_snr_db ? enough_evidence : 1;
}

} // namespace gr::dmsvc
