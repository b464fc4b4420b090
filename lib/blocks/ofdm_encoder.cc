// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/dmsvc/ofdm_encoder.h>

#include "blocks/common.h"
#include "blocks/scheduler.h"
#include "code/bit_field.h"
#include "ofdm/carrier_plan.h"

namespace gr::dmsvc
{
namespace
{

//! The stock header gives the length in 12 bits.
constexpr int max_packet_bytes = 4095;

class ofdm_encoder_impl : public ofdm_encoder
{
public:
    ofdm_encoder_impl(const scheme::sptr& code, const std::string& len_tag_key)
        : gr::tagged_stream_block("ofdm_encoder", io_signature::make(1, 1, sizeof(uint8_t)),
                                  io_signature::make(1, 1, sizeof(gr_complex)), len_tag_key),
          d_code(code), d_word_bytes(ofdm::codeword_bytes(*code)), d_bits(code->bits())
    {
        set_relative_rate(code->m(), d_word_bytes);
        set_tag_propagation_policy(TPP_CUSTOM);
        // The scheduler offers a block half of its buffer at most.
        d_output.reserve(2 * size_t(symbols_for(max_packet_bytes)));
    }

    bool start() override
    {
        d_output.start();
        return true;
    }

    int calculate_output_stream_length(const gr_vector_int& lengths) override
    {
        return symbols_for(lengths[0]);
    }

    int work(int /*room*/, gr_vector_int& lengths, gr_vector_const_void_star& inputs,
             gr_vector_void_star& outputs) override
    {
        const auto* bytes = static_cast<const uint8_t*>(inputs[0]);
        auto* symbols = static_cast<gr_complex*>(outputs[0]);
        const int length = lengths[0];
        for (int first = 0; first < length; first += d_word_bytes) {
            for (int i = 0; i < d_word_bytes; ++i)
                write_bits(first + i < length ? unsigned{bytes[first + i]} : 0U, &d_bits[8 * i], 8);
            d_code->encode(d_bits.data(), symbols + symbols_for(first));
        }

        get_tags_in_window(d_tags, 0, 0, length);
        for (tag_t& tag : d_tags) {
            const uint64_t codeword = (tag.offset - nitems_read(0)) / d_word_bytes;
            tag.offset = nitems_written(0) + codeword * d_code->m();
            if (pmt::symbol_to_string(tag.key) != d_length_tag_key_str)
                add_item_tag(0, tag);
        }
        return symbols_for(length);
    }

private:
    int symbols_for(int bytes) const
    {
        return (bytes + d_word_bytes - 1) / d_word_bytes * d_code->m();
    }

    const scheme::sptr d_code;
    const int d_word_bytes;
    std::vector<uint8_t> d_bits;
    std::vector<tag_t> d_tags;
    scheduler::output_buffers d_output{*this};
};

} // namespace

ofdm_encoder::sptr ofdm_encoder::make(scheme::sptr code, const std::string& len_tag_key)
{
    if (len_tag_key.empty())
        refuse("len_tag_key must name the tag that gives each packet's length");
    return gnuradio::make_block_sptr<ofdm_encoder_impl>(required("code", std::move(code)),
                                                        len_tag_key);
}

} // namespace gr::dmsvc
