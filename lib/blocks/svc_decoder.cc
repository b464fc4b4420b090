// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/dmsvc/svc_decoder.h>

#include "blocks/common.h"
#include "decode/diversity_decoder.h"
#include "ofdm/phase_tracker.h"

#include <cmath>
#include <set>

namespace gr::dmsvc
{
namespace
{

//! Of a codeword that may steer the phase.
constexpr float least_confidence = 0.5F;

/*!
 * The channel on a codeword's subcarriers, as the stock OFDM channel estimator's tags give it, with
 * the phase tracked from one tag to the next.
 */
class tagged_channel
{
public:
    tagged_channel(int m, const ofdm_layout& layout)
        : d_carriers(layout.carriers), d_cp_len(layout.cp_len), d_taps(m, 1.F), d_gains(d_taps)
    {
        require_range("cp_len", d_cp_len, 0, 1 << 20);
        const std::set<int> distinct(d_carriers.begin(), d_carriers.end());
        if (!d_carriers.empty() && (int(d_carriers.size()) != m || int(distinct.size()) != m))
            refuse("carriers must be empty or name ", m, " different carriers, not ",
                   distinct.size(), " in a list of ", d_carriers.size());
    }

    //! Taps that do not fit give false, and gains of NaN, which no decoder takes for valid.
    bool set_taps(const pmt::pmt_t& value)
    {
        size_t count = 0;
        const gr_complex* taps =
            pmt::is_c32vector(value) ? pmt::c32vector_elements(value, count) : nullptr;
        d_fft_len = int(count);
        d_rotation = 1;
        d_phase = ofdm::phase_tracker(phase_noise);
        for (int k = 0; k < int(d_gains.size()); ++k) {
            const int index = tap_index(k);
            if (taps == nullptr || index < 0) {
                d_taps.assign(d_taps.size(), NAN);
                d_gains = d_taps;
                return false;
            }
            d_taps[k] = taps[index];
        }
        return true;
    }

    void set_carrier_offset(long subcarriers) { d_offset = subcarriers; }

    //! The gains for the next symbol. The taps are those of the symbol before the tagged one.
    const gr_complex* next()
    {
        if (tracking()) {
            const double angle = 2 * M_PI * double(d_offset) * d_cp_len / d_fft_len;
            rotate(gr_complex(std::polar(1.0, angle)) * d_phase.predict());
        }
        return d_gains.data();
    }

    //! Before any tag the channel is flat by definition.
    bool tracking() const { return d_fft_len > 0; }

    //! Corrects the phase from the last symbol and its codeword, which is null if it is in doubt.
    void learn(const gr_complex* received, const gr_complex* codeword)
    {
        ofdm::gain_fit fit;
        for (size_t k = 0; codeword != nullptr && k < d_gains.size(); ++k)
            fit.add(received[k], d_gains[k] * codeword[k]);
        if (fit.usable())
            rotate(d_phase.update(fit.phase(), fit.phase_variance(fit.residual_power())));
        else
            d_phase.coast();
    }

private:
    //! In radians a symbol. With no pilots to undo a slip, the loop must be calm at a low SNR.
    static constexpr double phase_noise = 0.02;

    //! The gains are made anew from the tag's, so that rounding cannot build up in their size.
    void rotate(gr_complex factor)
    {
        d_rotation *= factor;
        d_rotation /= std::abs(d_rotation);
        for (size_t k = 0; k < d_gains.size(); ++k)
            d_gains[k] = d_rotation * d_taps[k];
    }

    //! Where the codeword's k-th subcarrier lies among the taps, or -1 if they are too few.
    int tap_index(int k) const
    {
        const int m = int(d_gains.size());
        if (d_carriers.empty() && d_fft_len == m)
            return k;
        const int carrier = d_carriers.empty() ? k - m / 2 + int(k >= m / 2) : d_carriers[k];
        if (d_fft_len < m || carrier < -d_fft_len || carrier >= d_fft_len)
            return -1;
        return (carrier + d_fft_len + d_fft_len / 2) % d_fft_len;
    }

    const std::vector<int> d_carriers;
    const int d_cp_len;
    std::vector<gr_complex> d_taps;
    std::vector<gr_complex> d_gains;
    gr_complex d_rotation = 1;
    ofdm::phase_tracker d_phase{phase_noise};
    int d_fft_len = 0;
    long d_offset = 0;
};

class svc_decoder_impl : public svc_decoder
{
public:
    svc_decoder_impl(const scheme::sptr& code, const decoder_params& params,
                     const std::string& len_tag_key, const ofdm_layout& layout, int antennas)
        : gr::block("svc_decoder",
                    io_signature::make(antennas > 1 ? 2 : 1, 2,
                                       int(sizeof(gr_complex)) * antennas * code->m()),
                    io_signature::makev(1, 3, {sizeof(uint8_t), sizeof(uint8_t), sizeof(float)})),
          d_decoder(code, params), d_channel(code->m(), layout), d_codeword(code->m()),
          d_m(code->m()), d_antennas(antennas), d_bits(code->bits()),
          d_len_key(pmt::intern(len_tag_key))
    {
        set_relative_rate(d_bits, 1);
        set_output_multiple(d_bits);
        set_tag_propagation_policy(TPP_CUSTOM);
    }

    void forecast(int bits, gr_vector_int& needed) override
    {
        std::fill(needed.begin(), needed.end(), std::max(1, bits / d_bits));
    }

    int general_work(int room, gr_vector_int& /*available*/, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        const int count = room / d_bits;
        const auto* y = static_cast<const gr_complex*>(inputs[0]);
        const auto* h = inputs.size() > 1 ? static_cast<const gr_complex*>(inputs[1]) : nullptr;
        auto* bits = static_cast<uint8_t*>(outputs[0]);
        get_tags_in_window(d_tags, 0, 0, count);
        sort_tags(d_tags);

        auto tag = d_tags.cbegin();
        for (int i = 0; i < count; ++i) {
            for (; tag != d_tags.cend() && tag->offset == nitems_read(0) + i; ++tag)
                take(*tag, nitems_written(0) + i * d_bits, h == nullptr);
            const int first = i * d_antennas * d_m;
            const verdict result =
                d_diversity.decode(y + first, h != nullptr ? h + first : d_channel.next(),
                                   d_antennas, d_m, bits + i * d_bits);
            if (h == nullptr && d_channel.tracking())
                track_phase(y + first, bits + i * d_bits, result);
            if (outputs.size() > 1)
                static_cast<uint8_t*>(outputs[1])[i] = uint8_t(result.valid);
            if (outputs.size() > 2)
                static_cast<float*>(outputs[2])[i] = result.confidence;
        }

        consume_each(count);
        for (int port = 0; port < int(outputs.size()); ++port)
            produce(port, port == 0 ? count * d_bits : count);
        return WORK_CALLED_PRODUCE;
    }

private:
    void track_phase(const gr_complex* received, const uint8_t* bits, const verdict& result)
    {
        d_decoder.code()->encode(bits, d_codeword.data());
        d_channel.learn(received,
                        result.confidence >= least_confidence ? d_codeword.data() : nullptr);
    }

    void take(tag_t tag, uint64_t first_bit, bool channel_from_tags)
    {
        if (pmt::eq(tag.key, d_taps_key)) {
            if (channel_from_tags && !d_channel.set_taps(tag.value) && worth_logging(++d_bad_taps))
                d_logger->error("ofdm_sync_chan_taps must be a complex vector that covers all {} "
                                "carriers; packets are marked invalid until one does",
                                d_m);
            return;
        }
        if (pmt::eq(tag.key, d_offset_key) && pmt::is_integer(tag.value))
            d_channel.set_carrier_offset(pmt::to_long(tag.value));
        if (pmt::eq(tag.key, d_len_key))
            if (const auto codewords = to_count(tag.value))
                tag.value = pmt::from_long(long(*codewords * d_bits));
        tag.offset = first_bit;
        add_item_tag(0, tag);
    }

    decoder d_decoder;
    diversity_decoder d_diversity{d_decoder};
    tagged_channel d_channel;
    std::vector<gr_complex> d_codeword;
    const int d_m;
    const int d_antennas;
    const int d_bits;
    const pmt::pmt_t d_len_key;
    const pmt::pmt_t d_taps_key = pmt::intern("ofdm_sync_chan_taps");
    const pmt::pmt_t d_offset_key = pmt::intern("ofdm_sync_carr_offset");
    uint64_t d_bad_taps = 0;
    std::vector<tag_t> d_tags;
};

} // namespace

svc_decoder::sptr svc_decoder::make(scheme::sptr code, const decoder_params& params,
                                    const std::string& len_tag_key, const ofdm_layout& layout,
                                    int antennas)
{
    return gnuradio::make_block_sptr<svc_decoder_impl>(
        required("code", std::move(code)), params, len_tag_key, layout, checked_antennas(antennas));
}

} // namespace gr::dmsvc
