// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/detector.h"

#include "link/tuning.h"

namespace gr::dmsvc::burst
{
namespace
{

/*!
 * The mean excess of two pilots that noise seldom reaches. Noise gives a Poisson number of delays
 * above the floor, each with an exponential excess, and the root of their sum is nearly normal.
 */
float rare_excess(double dimensions)
{
    const double delays = 2 * dimensions * std::exp(-tuning::tap_floor);
    return float(std::pow(std::sqrt(delays) + tuning::detection_margin, 2) / 2);
}

//! A long prefix looks like a weaker burst, this many samples before the true one.
int prefix_echo(const waveform& shape)
{
    return 5 * shape.cp_len > shape.fft_len ? shape.fft_len : 0;
}

} // namespace

detector::detector(const waveform& shape, int antennas, int look_back)
    : d_shape(shape), d_scorer(shape, antennas), d_reviser(shape, antennas),
      d_max_skew(2 * int(std::lround(shape.max_cfo * shape.sweep))),
      d_hold(std::max(3 * spread(), prefix_echo(shape) + spread()) + 2 * d_max_skew),
      d_threshold(float(std::pow(d_scorer.least_score() + rare_excess(d_scorer.dimensions()), 2))),
      d_up_chirp_score(reach() + look_back), d_down_chirp_score(reach() + look_back),
      d_pair_score(in_lanes(shape.fft_len)), d_revised_up(d_pair_score),
      d_revised_down(d_pair_score)
{
}

int detector::reach() const
{
    return d_shape.preamble_len() + lag() + d_max_skew + 3 * spread() + d_shape.cp_len +
           3 * d_shape.fft_len;
}

// The transforms take fft_len samples at once. Behind a late stream, waiting for that many would
// delay the packets.
bool detector::feed(const front_ends& antennas)
{
    const int64_t first = end();
    const int count = int(std::min<int64_t>(common_end(antennas) - first, d_shape.fft_len));
    const auto is_late = [](const front_end& antenna) { return antenna.is_late(); };
    if (count <= 0 ||
        (count < d_shape.fft_len && std::none_of(antennas.begin(), antennas.end(), is_late)))
        return false;
    d_count = count;

    float* down_chirp_score = d_down_chirp_score.append(count);
    d_scorer.score(antennas, first, count, d_up_chirp_score.append(count), down_chirp_score);
    const float largest = pair_scores(d_up_chirp_score.at(first - 2 * d_shape.symbol_len),
                                      down_chirp_score, d_max_skew, d_pair_score.data(), count);
    d_scanned = largest > d_threshold || d_peak_score > 0 ? 0 : count;
    return true;
}

std::optional<candidate> detector::next()
{
    const int64_t first = d_up_chirp_score.end() - d_count;
    for (int n = d_scanned; n < d_count; ++n) {
        if (d_pair_score[n] > std::max(d_threshold, d_peak_score)) {
            d_peak_score = d_pair_score[n];
            d_peak = first + n;
        } else if (d_peak_score > 0 && first + n - d_peak >= d_hold) {
            d_peak_score = 0;
            d_scanned = n + 1;
            return locate(d_peak);
        }
    }
    d_scanned = d_count;
    return std::nullopt;
}

candidate detector::locate(int64_t down_chirp_end) const
{
    const int64_t unskewed = down_chirp_end - 2 * d_shape.symbol_len;
    const float* score = d_up_chirp_score.at(unskewed);
    int best = 0;
    for (int skew = -d_max_skew; skew <= d_max_skew; skew += 2)
        if (score[-skew] > score[-best])
            best = skew;
    return {unskewed - best / 2 - spread() - d_shape.fft_len + 1, best / (2 * d_shape.sweep)};
}

// Where the down-chirp's score peaks for a burst without an offset.
int64_t detector::score_index(int64_t start) const
{
    return start + d_shape.lead + 2 * d_shape.symbol_len + d_shape.fft_len - 1 + spread();
}

// Only pilots that lie wholly in the gap count, since a burst's edge can look like a part of one.
int detector::lone_pilot_places(const span& gap) const
{
    return int(gap.widened(0, -d_shape.symbol_len - 2 * spread()).length());
}

bool detector::has_lone_pilot(const history<float>& scores, int64_t first, int count) const
{
    const float bar = d_scorer.least_score() + tuning::lone_pilot_score;
    const float* score = scores.at(first);
    const int known = int(std::clamp<int64_t>(end() - first, 0, count));
    int above = 0;
    for (int n = 0; n < known; ++n)
        above += score[n] > bar ? 1 : 0;
    return above > 0;
}

bool detector::has_first_pilot_in(const span& gap) const
{
    const int count = lone_pilot_places(gap);
    const int64_t start = gap.end - d_shape.symbol_len - spread() - count;
    return has_lone_pilot(d_up_chirp_score, score_index(start) - 2 * d_shape.symbol_len, count);
}

bool detector::has_last_pilot_in(const span& gap) const
{
    const int64_t start = gap.first + spread() - 2 * d_shape.symbol_len;
    return has_lone_pilot(d_down_chirp_score, score_index(start), lone_pilot_places(gap));
}

void detector::outdate(const span& samples)
{
    d_outdated.add(samples.widened(0, d_scorer.memory()));
}

void detector::revise(const front_ends& antennas, const span& scores)
{
    const int64_t from = scores.first - d_reviser.settling();
    d_reviser.jump(antennas, from);
    for (int64_t first = from; first < scores.end; first += d_shape.fft_len) {
        const int count = int(std::min<int64_t>(scores.end - first, d_shape.fft_len));
        d_reviser.score(antennas, first, count, d_revised_up.data(), d_revised_down.data());
        const int skipped = int(std::clamp<int64_t>(scores.first - first, 0, count));
        std::copy_n(d_revised_up.data() + skipped, count - skipped,
                    d_up_chirp_score.at(first + skipped));
        std::copy_n(d_revised_down.data() + skipped, count - skipped,
                    d_down_chirp_score.at(first + skipped));
    }
}

const std::vector<candidate>& detector::search(const front_ends& antennas, const span& starts)
{
    // A peak must lead on both sides, as in next(), so the scores reach beyond the starts.
    const span peaks{score_index(starts.first), score_index(starts.end)};
    const span scored = peaks.widened(d_hold, d_hold).within({0, end()});
    const span revisable{d_up_chirp_score.first() + 4 * d_shape.fft_len, scored.end};
    for (span old = d_outdated.take(revisable); !old.is_empty(); old = d_outdated.take(revisable))
        revise(antennas, old);

    const int count = int(scored.length());
    d_searched.resize(in_lanes(count));
    pair_scores(d_up_chirp_score.at(scored.first - 2 * d_shape.symbol_len),
                d_down_chirp_score.at(scored.first), d_max_skew, d_searched.data(), count);
    d_peaks.clear();
    const float* score = d_searched.data();
    const span open = peaks.within(scored);
    for (int64_t n = open.first - scored.first; n < open.end - scored.first; ++n) {
        if (score[n] <= d_threshold)
            continue;
        const span rivals = span{n, n + 1}.widened(d_hold, d_hold).within({0, count});
        const int64_t highest = std::max_element(score + rivals.first, score + rivals.end) - score;
        if (highest == n)
            d_peaks.emplace_back(score[n], scored.first + n);
        n = highest > n ? highest - 1 : n + (highest == n ? d_hold : 0);
    }

    std::sort(d_peaks.rbegin(), d_peaks.rend());
    d_found.clear();
    for (const auto& peak : d_peaks)
        d_found.push_back(locate(peak.second));
    return d_found;
}

} // namespace gr::dmsvc::burst
