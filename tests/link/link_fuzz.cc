// SPDX-License-Identifier: GPL-3.0-or-later
// Feeds the receiver and the message parser random and damaged input.
#include "link/framing.h"
#include "support/check.h"

#include <gnuradio/dmsvc/code.h>
#include <gnuradio/dmsvc/demodulator.h>

#include <algorithm>
#include <array>
#include <cstring>
#include <limits>
#include <random>

using namespace gr::dmsvc;
using burst::bytes;
using samples = std::vector<gr_complex>;

namespace
{

size_t below(std::mt19937& rng, size_t limit)
{
    return rng() % limit;
}

bytes random_bytes(std::mt19937& rng, size_t size)
{
    bytes data(size);
    std::generate(data.begin(), data.end(), [&] { return uint8_t(rng()); });
    return data;
}

void fuzz_parser(std::mt19937& rng)
{
    for (int round = 0; round < 300; ++round) {
        CHECK(!burst::parse_message(random_bytes(rng, below(rng, 400))));

        const bytes payload = random_bytes(rng, 1 + below(rng, burst::max_message_bytes));
        bytes bits = burst::message_bits(payload.data(), payload.size(), 24 + round % 50);
        CHECK(burst::parse_message(bits) == payload);
        const size_t used = 8 * (payload.size() + 7);
        CHECK(!burst::parse_message(bytes(bits.data(), bits.data() + below(rng, used))));
        bits[below(rng, round % 2 == 0 ? used : burst::header_bits)] ^= 1;
        CHECK(!burst::parse_message(bits));
    }
}

gr_complex any_bits(std::mt19937& rng)
{
    const std::array<uint32_t, 2> words{uint32_t(rng()), uint32_t(rng())};
    std::array<float, 2> parts{};
    std::memcpy(parts.data(), words.data(), sizeof parts);
    return {parts[0], parts[1]};
}

//! Spoils a random stretch in one of several ways.
void damage(std::mt19937& rng, samples& stream)
{
    if (stream.empty())
        return;
    const size_t from = below(rng, 2) == 0 ? 0 : below(rng, stream.size());
    const size_t to = below(rng, 2) == 0 ? stream.size() : from + below(rng, stream.size() - from);
    const auto each = [&](auto change) {
        for (size_t n = from; n < to; ++n)
            stream[n] = change(stream[n], float(n));
    };
    const float gain = std::pow(10.0F, float(below(rng, 36)) - 20);
    const float step = float(below(rng, 2001)) / 1000 - 1;
    std::normal_distribution<float> normal(0, 0.2F);
    switch (below(rng, 9)) {
    case 0:
        return each([&](gr_complex, float) { return any_bits(rng); });
    case 1:
        return each([&](gr_complex, float) { return gr_complex(); });
    case 2:
        return each([&](gr_complex, float) { return std::numeric_limits<float>::infinity(); });
    case 3:
        return each([&](gr_complex x, float) { return x * gain; });
    case 4:
        return each([&](gr_complex x, float n) { return x + std::polar(gain, step * n); });
    case 5:
        return each([&](gr_complex x, float n) { return x * std::polar(1.0F, step * n); });
    case 6:
        return each([&](gr_complex x, float) { return x + gr_complex(normal(rng), normal(rng)); });
    case 7:
        return each([&](gr_complex x, float) { return std::conj(x); });
    default:
        stream.erase(stream.begin() + long(from), stream.begin() + long(to));
    }
}

bytes random_payload(std::mt19937& rng, const burst_link& link)
{
    if (link.params().framing == "message")
        return random_bytes(rng, 1 + below(rng, 60));
    bytes payload = random_bytes(rng, link.max_payload());
    payload.back() = 0;
    return payload;
}

//! Any further antennas get copies of the stream, each damaged in its own way if `harm` is set.
std::vector<packet> push_in_pieces(std::mt19937& rng, demodulator& receiver, const samples& stream,
                                   bool harm = false)
{
    std::vector<samples> antennas(receiver.antennas(), stream);
    for (size_t a = 1; harm && a < antennas.size(); ++a) {
        damage(rng, antennas[a]);
        antennas[a].resize(stream.size());
    }
    std::vector<const gr_complex*> pieces(antennas.size());
    std::vector<packet> all;
    for (size_t at = 0; at < stream.size();) {
        const size_t count = std::min(below(rng, 700), stream.size() - at);
        for (size_t a = 0; a < antennas.size(); ++a)
            pieces[a] = &antennas[a][at];
        for (packet& found : receiver.push(pieces, count))
            all.push_back(std::move(found));
        at += count;
    }
    return all;
}

void fuzz_receiver(std::mt19937& rng, const scheme::sptr& used, const link_params& params,
                   int antennas = 1)
{
    const auto link = std::make_shared<burst_link>(used, params);
    demodulator receiver(link, {"", 0, false, antennas});
    std::vector<bytes> sent;
    uint64_t pushed = 0;
    for (int round = 0; round < 250; ++round) {
        sent.push_back(random_payload(rng, *link));
        samples stream = link->modulate(sent.back().data(), sent.back().size());
        if (round % 3 == 0) { // another burst over it, at any level
            sent.push_back(random_payload(rng, *link));
            const samples other = link->modulate(sent.back().data(), sent.back().size());
            const size_t start = below(rng, stream.size());
            const gr_complex gain = std::polar(float(1 + below(rng, 30)) / 10, float(round));
            stream.resize(std::max(stream.size(), start + other.size()));
            for (size_t n = 0; n < other.size(); ++n)
                stream[start + n] += gain * other[n];
        }
        for (size_t harms = below(rng, 4); harms > 0; --harms)
            damage(rng, stream);
        pushed += stream.size();
        for (const packet& found : push_in_pieces(rng, receiver, stream, true)) {
            CHECK(found.sample_index < pushed);
            CHECK(std::isfinite(found.snr_db) && std::isfinite(found.cfo_hz));
            CHECK(std::isfinite(found.level_dbfs));
            CHECK(found.confidence >= 0 && found.confidence <= 1);
            CHECK(params.framing == "packet" ||
                  std::find(sent.begin(), sent.end(), found.payload) != sent.end());
        }
        if (below(rng, 10) == 0)
            receiver.gap();
    }

    // It must recover without a flush.
    const bytes payload = random_payload(rng, *link);
    const samples clean = link->modulate(payload.data(), payload.size());
    push_in_pieces(rng, receiver, samples(100 * size_t(params.fft_len)));
    std::vector<packet> last = push_in_pieces(rng, receiver, clean);
    for (packet& found : receiver.flush())
        last.push_back(std::move(found));
    CHECK(last.size() == 1 && last[0].payload == payload);
    const link_counters counts = receiver.counters();
    CHECK(counts.delivered > 30);
    CHECK(counts.detected == counts.delivered + counts.rejected + counts.crc_failures);
}

} // namespace

int main(int argc, char** argv)
{
    std::mt19937 rng(argc > 1 ? std::strtoul(argv[1], nullptr, 10) : 1);
    fuzz_parser(rng);
    const scheme::sptr usual = code::preset("dm32");
    const scheme::sptr narrow = std::make_shared<code>(code_params{2100, 33});
    for (const char* framing : {"packet", "message"}) {
        fuzz_receiver(rng, usual, {1e6, framing});
        fuzz_receiver(rng, usual, {1e6, framing}, 3);
        fuzz_receiver(rng, usual, {1e6, framing, 128, 64, 156250});
        fuzz_receiver(rng, narrow, {1e6, framing, 40, 4, 0});
        fuzz_receiver(rng, narrow, {1e6, framing, 264, 5, 31250});
    }
}
