// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/overlap_reader.h"

#include "link/acceptance.h"
#include "link/symbol_kernels.h"
#include "link/tuning.h"

namespace gr::dmsvc::burst
{
namespace
{

constexpr float least_residual = 1e-6F; // relative to the signal
constexpr float least_energy = 1e-25F;
constexpr int few_paths = 2; // the width of a window of a quarter of the prefix

float floored(float residual, float total)
{
    return std::max({residual, least_residual * total, least_energy * least_residual});
}

//! The phase from the up-chirp to the down-chirp, along the channel.
float phase_between_pilots(const preamble& fitted)
{
    gr_complex up_chirp;
    gr_complex down_chirp;
    for (const branch& antenna : fitted.branches) {
        if (!antenna.is_silent) {
            up_chirp += inner(antenna.up_chirp, antenna.channel) / antenna.noise;
            down_chirp += inner(antenna.down_chirp, antenna.channel) / antenna.noise;
        }
    }
    return std::arg(times(down_chirp, std::conj(up_chirp)));
}

} // namespace

sketch::sketch(const preamble& read, bool has_codeword)
    : supposed{read.supposed.window, read.supposed.cfo}
{
    const auto snr = [](const branch& antenna) {
        return antenna.is_silent ? 0 : energy(antenna.channel) / antenna.noise;
    };
    paths = std::max_element(read.branches.begin(), read.branches.end(),
                             [&](const branch& a, const branch& b) { return snr(a) < snr(b); })
                ->fit.window;
    if (has_codeword)
        bits = read.word.bits;
}

overlap_reader::overlap_reader(const waveform& shape, int spread, const front_ends& antennas,
                               channel_estimator& channels, symbol_decoder& decoder)
    : d_shape(shape), d_antennas(antennas), d_channels(channels), d_decoder(decoder),
      d_sync(shape, spread, antennas), d_ofdm(shape), d_combiner(shape, antennas.size()),
      d_descrambling(shape.spectrum()), d_scratch(shape.spectrum()),
      d_trial(shape, decoder.code(), antennas.size()), d_best(d_trial), d_combined(shape.m)
{
    shape.scrambling(0, true, d_descrambling);
}

overlap_result overlap_reader::read(candidate found, bool is_brief)
{
    begin(is_brief);
    search(found);
    return finish();
}

overlap_result overlap_reader::read_again(const sketch& earlier, bool is_last_resort)
{
    begin(false);
    if (!earlier.bits.empty()) {
        try_paths(read_symbols(earlier));
        // The pilots may be too spoilt to find the codeword again, and yet it may fit.
        if (!is_sure())
            assume(earlier.bits);
    }
    if (!is_sure())
        search({earlier.supposed.window, earlier.supposed.cfo});
    if (!is_sure() && is_last_resort)
        try_offsets(earlier.supposed);
    if (!is_sure() && is_last_resort && d_result != overlap_result::nothing)
        try_phases();
    return finish();
}

void overlap_reader::refit(const sketch& known)
{
    fit_pilots(read_symbols(known));
    d_trial.word.bits = known.bits;
    d_decoder.code().encode(known.bits.data(), d_trial.word.codeword.data());
    std::swap(d_trial, d_best);
    fit_codeword(d_best);
}

void overlap_reader::begin(bool is_brief)
{
    d_last_decode = is_brief ? d_decodes + 1 : INT64_MAX;
    d_result = overlap_result::nothing;
    d_rival_evidence = -1e9F;
}

overlap_result overlap_reader::finish()
{
    if (d_result == overlap_result::codeword)
        fit_codeword(d_best);
    return d_result;
}

bool overlap_reader::is_sure() const
{
    return d_result == overlap_result::codeword &&
           d_best.codeword_evidence > tuning::sure_evidence &&
           d_best.word.error_odds < tuning::sure_odds;
}

float overlap_reader::error_odds() const
{
    return burst::error_odds(d_best, d_rival_evidence, d_decoder.is_symmetric());
}

void overlap_reader::search(candidate found)
{
    for (const double cfo : d_sync.offsets(found)) {
        read_symbols(hypothesis{found.window, cfo});
        // All the paths that the pilots show; then only the strongest few, and only one, in case
        // the rest are another sender's.
        int tried = channel_estimator::any_width + 1;
        for (const int widest : {channel_estimator::any_width, few_paths, 0}) {
            if (widest >= tried)
                continue;
            const delay_window paths = find_paths(widest).window;
            tried = paths.width;
            try_paths(paths);
            if (is_sure() || d_decodes == d_last_decode)
                return;
        }
    }
}

// The synchronizer sums over all paths, so two senders can cancel there, or pull it between them.
// The strongest path alone is tried at each quarter turn around. One sender's up-chirp with the
// other's down-chirp seems far off, so from outside the range the search goes further.
void overlap_reader::try_offsets(const hypothesis& around)
{
    const int most_quarters = d_shape.is_in_range(around.cfo) ? 4 : 32;
    const double middle = std::clamp(around.cfo, -d_shape.max_cfo, d_shape.max_cfo);
    for (int quarters = 1; quarters <= most_quarters; ++quarters) {
        for (const int direction : {1, -1}) {
            const double cfo = middle + direction * quarters * d_shape.turn() / 4;
            if (is_sure() || !d_shape.is_in_range(cfo))
                continue;
            read_symbols(hypothesis{around.window, cfo});
            try_paths(find_paths(0).window);
        }
    }
}

// Pilots that coincide with another sender's add up to a false phase. In a code without symmetry
// the codeword itself shows the true one.
void overlap_reader::try_phases()
{
    if (d_decoder.is_symmetric())
        return;
    read_symbols(sketch(d_best, false));
    fit_pilots(find_paths(few_paths).window);
    d_combiner.combine(d_trial.branches, d_combined);
    for (const int eighths : {0, 1, -1, 2, -2})
        if (!is_sure())
            decode(std::polar(1.0F, float(eighths * pi / 4)));
}

// Centres the FFT window on the earlier paths, and returns where they then lie.
delay_window overlap_reader::read_symbols(const sketch& earlier)
{
    const int64_t shift = std::lround(earlier.paths.centre);
    read_symbols(hypothesis{earlier.supposed.window + shift, earlier.supposed.cfo});
    return {earlier.paths.width, earlier.paths.centre - double(shift)};
}

void overlap_reader::read_symbols(const hypothesis& supposed)
{
    d_read_at = supposed;
    d_ofdm.tune(supposed.cfo);
    for (size_t a = 0; a < d_antennas.size(); ++a) {
        branch& antenna = d_trial.branches[a];
        d_ofdm.read_pilots(d_antennas[a], supposed.window, antenna.up_chirp, antenna.down_chirp);
        d_ofdm.read(d_antennas[a], supposed.window + d_shape.symbol_len, 0, d_descrambling,
                    antenna.data);
        d_antennas[a].find_notched(supposed.window, 2 * d_shape.symbol_len + d_shape.fft_len,
                                   supposed.cfo, antenna.lost);
        for (cvec* values : {&antenna.up_chirp, &antenna.down_chirp, &antenna.data})
            erase(antenna.lost, *values);
        antenna.live = float(d_shape.m - int(antenna.lost.size()));

        // The channel is taken as still, so the pilots' difference is all noise.
        add_scaled(antenna.down_chirp, -1, antenna.up_chirp, d_scratch);
        add_scaled(antenna.up_chirp, 0.5F, d_scratch, antenna.pilot_mean);
        const float difference = energy(d_scratch) / 4;
        const float total = energy(antenna.pilot_mean) + difference;
        antenna.is_silent = !(total > least_energy && antenna.live > 0);
        antenna.noise = antenna.is_silent
                            ? 1
                            : 2 * waveform::pilot_power * floored(difference, total) / antenna.live;
    }
}

// The antennas share the window, or each might settle on another sender.
channel_fit overlap_reader::find_paths(int widest)
{
    d_soundings.clear();
    for (const branch& antenna : d_trial.branches)
        if (!antenna.is_silent)
            d_soundings.push_back(
                {&antenna.pilot_mean, antenna.noise / (2 * waveform::pilot_power)});
    return d_channels.shared_window(d_soundings, widest);
}

// Returns whether both pilots are there. Each has its own noise, as other bursts begin and end.
bool overlap_reader::fit_pilots(const delay_window& paths)
{
    float up_chirp = 0;
    float down_chirp = 0;
    float cost = 0;
    d_trial.live = 1;
    for (branch& antenna : d_trial.branches) {
        if (antenna.is_silent) {
            std::fill(antenna.channel.begin(), antenna.channel.end(), gr_complex());
            continue;
        }
        antenna.fit = d_channels.estimate_in(paths, antenna.pilot_mean,
                                             antenna.noise / (2 * waveform::pilot_power),
                                             antenna.lost, antenna.channel);
        antenna.left_over = 0;
        const auto evidence = [&antenna](const cvec& pilot) {
            const float total = std::max(energy(pilot), least_energy);
            const float residual = floored(distance(pilot, antenna.channel), total);
            antenna.left_over += waveform::pilot_power * residual / (2 * antenna.live);
            return antenna.live * std::log(total / residual);
        };
        up_chirp += evidence(antenna.up_chirp);
        down_chirp += evidence(antenna.down_chirp);
        cost += antenna.fit.cost;
        d_trial.live = std::max(d_trial.live, antenna.live);
    }
    d_trial.supposed = d_read_at;
    d_trial.start = d_read_at.window - d_shape.lead + std::lround(paths.centre);
    d_trial.pilot_evidence = up_chirp + down_chirp - cost;
    return d_trial.pilot_evidence > tuning::overlapped_pilot_evidence &&
           std::min(up_chirp, down_chirp) > 0;
}

void overlap_reader::try_paths(const delay_window& paths)
{
    const bool has_pilots = fit_pilots(paths);
    const float sinr = d_combiner.combine(d_trial.branches, d_combined);
    // A narrowband signal, or a piece of a chirp, mimics pilots through a channel as narrow.
    if (!has_pilots || selectivity(d_combined.channel, d_shape.m) > tuning::most_selectivity)
        return;
    if (d_result == overlap_result::nothing ||
        (d_result == overlap_result::pilots && d_trial.pilot_evidence > d_best.pilot_evidence)) {
        d_best = d_trial;
        d_result = overlap_result::pilots;
    }
    // Junk takes the longest to decode, and this burst will be read again once others are gone.
    const float capacity = d_trial.live * std::log2(1 + sinr);
    if (capacity > float(d_trial.word.bits.size()))
        decode();
}

void overlap_reader::decode(gr_complex turn)
{
    ++d_decodes;
    d_trial.received = d_combined;
    rescale(d_trial.received, turn, 1);
    d_decoder.decode(d_trial.received, d_trial.word, symbol_decoder::effort::quick);
    d_trial.phase_left = std::arg(times(d_trial.word.match, std::conj(turn)));
    score_and_keep();
}

// The decoder has not vouched for these bits, so they only count as a guess.
void overlap_reader::assume(const bytes& bits)
{
    if (d_result == overlap_result::codeword && d_best.word.bits == bits)
        return;
    d_trial.received = d_combined;
    d_trial.word.bits = bits;
    d_trial.word.error_odds = tuning::junk_odds;
    d_decoder.code().encode(bits.data(), d_trial.word.codeword.data());
    d_trial.word.compare(d_trial.received);
    d_trial.phase_left = std::arg(d_trial.word.match);
    score_and_keep();
}

void overlap_reader::score_and_keep()
{
    // Another sender's pilots may have bent the gain and the phase, so the codeword sets both.
    decision& word = d_trial.word;
    const float expected = energy(word.expected);
    const float match = std::abs(word.match);
    if (!(match > 1e-9F * expected && expected > 0))
        return;
    const float total = energy(d_trial.received.data);
    const float scale = std::sqrt(d_trial.live / floored(total - match * match / expected, total));
    rescale(d_trial.received, scale * std::conj(word.match) / match, scale * match / expected);
    word.compare(d_trial.received);
    d_trial.refit_cost = tuning::free_gain_cost;
    test_codeword(d_trial);
    d_trial.shortfall = 0; // the pilots promise nothing of the data symbol's noise
    d_trial.evidence = d_trial.codeword_evidence;

    if (d_shape.is_message && !parse_header(word.bits))
        return;
    const float header = d_shape.is_message ? tuning::header_evidence : 0;
    if (!(d_trial.evidence + header > tuning::guess_evidence))
        return;
    const bool has_rival = d_result == overlap_result::codeword;
    if (has_rival && word.bits != d_best.word.bits)
        d_rival_evidence = std::max(d_rival_evidence, std::min(d_trial.evidence, d_best.evidence));
    if (!has_rival || d_trial.evidence > d_best.evidence)
        d_best = d_trial;
    d_result = overlap_result::codeword;
}

// The channel comes mostly from the data symbol, or it would take in the pilots of a sender that
// started at the same time. They would be subtracted with this burst, and that sender never found.
void overlap_reader::fit_codeword(preamble& decoded)
{
    const cvec& codeword = decoded.word.codeword;
    d_soundings.clear();
    for (branch& antenna : decoded.branches) {
        if (antenna.is_silent)
            continue;
        const float residual = fit_gain(antenna.data, codeword, antenna.channel, d_scratch);
        observe_channel(antenna.data, codeword, antenna.channel, antenna.raw);
        add_scaled(antenna.pilot_mean, -1, antenna.raw, d_scratch);
        add_scaled(antenna.raw, tuning::overlapped_pilot_share, d_scratch, antenna.raw);
        antenna.data_noise = floored(residual, energy(antenna.raw) + least_energy) / antenna.live;
        d_soundings.push_back({&antenna.raw, antenna.data_noise});
    }
    const channel_fit paths = d_channels.shared_window(d_soundings);
    decoded.start = decoded.supposed.window - d_shape.lead + std::lround(paths.delay);
    for (branch& antenna : decoded.branches)
        if (!antenna.is_silent)
            antenna.fit = d_channels.estimate_in(paths.window, antenna.raw, antenna.data_noise,
                                                 antenna.lost, antenna.channel);

    // What is left of the offset has turned the pilots, each its own way.
    const float phase = phase_between_pilots(decoded);
    decoded.supposed.cfo += phase / (2 * pi) * d_shape.turn();
    decoded.snr = 0;
    for (branch& antenna : decoded.branches) {
        if (antenna.is_silent)
            continue;
        multiply(codeword, antenna.channel, 1, d_scratch);
        float residual = distance(antenna.data, d_scratch);
        const auto add_pilot = [&](const cvec& pilot, float turn) {
            d_scratch = pilot;
            add_turned(d_scratch, -std::polar(1.0F, turn), antenna.channel);
            residual += waveform::pilot_power * energy(d_scratch);
        };
        add_pilot(antenna.up_chirp, -phase / 2);
        add_pilot(antenna.down_chirp, phase / 2);
        const float signal = energy(antenna.channel);
        antenna.noise = antenna.left_over =
            floored(residual / waveform::preamble_symbols, signal) / antenna.live;
        decoded.snr += signal / antenna.live / antenna.noise;
    }
}

} // namespace gr::dmsvc::burst
