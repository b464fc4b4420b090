// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/dmsvc/svc_decoder.h>

#include "blocks/common.h"
#include "blocks/tagged_channel.h"
#include "decode/diversity_decoder.h"

namespace gr::dmsvc
{
namespace
{

//! Of a codeword that may steer the phase.
constexpr float least_confidence = 0.5F;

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
