// SPDX-License-Identifier: GPL-3.0-or-later
#include "sim/load_trial.h"

#include "code/require.h"
#include "sim/ledger.h"

#include <algorithm>
#include <functional>

namespace gr::dmsvc::sim
{
namespace
{

//! Burst lengths of uncounted traffic on each side. Cancellation works inwards from a quiet edge,
//! so one length would not do.
constexpr double margin = 24;
//! A longer silence is cut to so many burst lengths, or a light load would be spent on noise.
constexpr double longest_gap = 8;

struct schedule {
    std::vector<double> times; //!< In burst lengths.
    size_t first_counted = 0;
};

/*
 * The counted bursts are chosen by number, and all gaps are exponential. So each of them sees a
 * Poisson process on both sides. The first burst after a fixed time would not: it tends to
 * follow a long gap.
 */
schedule draw_schedule(random_source random, double load, size_t counted)
{
    const auto gap = [&] { return std::min(longest_gap, -std::log1p(-random.uniform()) / load); };
    std::vector<double> times{0};
    while (times.back() > -margin)
        times.push_back(times.back() - gap());
    std::reverse(times.begin(), times.end());
    const size_t first_counted = times.size() - 1;
    while (times.size() < first_counted + counted)
        times.push_back(times.back() + gap());
    const double end = times.back() + margin;
    while (times.back() < end)
        times.push_back(times.back() + gap());
    return {times, first_counted};
}

//! The sum of the bursts and the noise, a piece at a time, so that memory stays small.
class shared_air
{
public:
    shared_air(int antennas, size_t piece_len, float deviation, uint64_t seed)
        : d_piece(antennas, time_domain_channel::samples(whole_groups(piece_len))),
          d_pending(d_piece), d_deviation(deviation), d_seed(seed)
    {
    }

    size_t piece_len() const { return d_piece.front().size(); }
    //! The samples that have been taken.
    uint64_t position() const { return d_position; }

    //! `at` may not lie before position().
    void add(const antenna_samples& burst, uint64_t at)
    {
        const size_t offset = at - d_position;
        for (size_t a = 0; a < burst.size(); ++a) {
            d_pending[a].resize(std::max(d_pending[a].size(), offset + burst[a].size()));
            gr_complex* sum = &d_pending[a][offset];
            std::transform(burst[a].begin(), burst[a].end(), sum, sum, std::plus<>());
        }
    }

    const antenna_samples& take()
    {
        const random_source random(d_seed, d_position);
        for (size_t a = 0; a < d_piece.size(); ++a) {
            auto& piece = d_piece[a];
            auto& pending = d_pending[a];
            random.gaussians(random_source::purpose::noise, d_deviation, piece.data(), piece.size(),
                             int(a));
            std::transform(piece.begin(), piece.end(), pending.begin(), piece.begin(),
                           std::plus<>());
            std::fill(std::copy(pending.begin() + ptrdiff_t(piece.size()), pending.end(),
                                pending.begin()),
                      pending.end(), 0);
        }
        d_position += piece_len();
        return d_piece;
    }

private:
    antenna_samples d_piece;
    antenna_samples d_pending; //!< The bursts' sum from d_position on; at least a piece of it.
    float d_deviation;
    uint64_t d_seed;
    uint64_t d_position = 0;
};

} // namespace

load_trial::load_trial(const burst_link::sptr& link, const demodulator_params& params,
                       const link_conditions& conditions, double load, uint64_t seed)
    : d_link(link), d_params(params), d_source(link, conditions, 0),
      d_burst_len(link->burst_len(conditions.payload_bytes)),
      d_deviation(float(std::sqrt(noise_variance(*link, conditions)))), d_load(load), d_seed(seed),
      d_stride(conditions.stride)
{
    require_range("load", load, 1e-6, 100.0, "bursts in a burst length");
    d_params.antennas = conditions.paths.antennas;
}

void load_trial::run(uint64_t first, size_t count, uint32_t* outcomes)
{
    // Later bursts bear on earlier ones, so a stretch is played whole, however little is wanted.
    while (count > 0) {
        const size_t skipped = first % d_stride;
        const size_t taken = std::min<size_t>(count, d_stride - skipped);
        outcomes = std::copy_n(play(first / d_stride).data() + skipped, taken, outcomes);
        first += taken;
        count -= taken;
    }
}

std::vector<uint32_t> load_trial::play(uint64_t stretch)
{
    splitmix seeds(splitmix(d_seed).next() ^ stretch);
    const schedule plan = draw_schedule({seeds.next(), 0}, d_load, d_stride);
    const uint64_t burst_seed = seeds.next();
    shared_air air(d_params.antennas, d_burst_len, d_deviation, seeds.next());
    demodulator receiver(d_link, d_params);
    ledger book(d_burst_len, d_link->params().fft_len);

    for (size_t i = 0; i < plan.times.size(); ++i) {
        const auto at = uint64_t((plan.times[i] - plan.times.front()) * double(d_burst_len));
        while (air.position() + air.piece_len() <= at) {
            book.received(receiver.push(pointers(air.take()), air.piece_len()));
            book.dropped_so_far(dropped(receiver), air.position());
        }
        // The channel delays each burst further, at random. The times stay Poisson.
        air.add(d_source.send({burst_seed, i}), at);
        book.sent(d_source.payload(), at + d_source.start());
    }
    book.received(receiver.flush());
    book.dropped_so_far(dropped(receiver), air.position());

    const std::vector<uint32_t> outcomes = book.outcomes();
    const uint32_t* counted = &outcomes[plan.first_counted];
    return {counted, counted + d_stride};
}

} // namespace gr::dmsvc::sim
