// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/dmsvc/svc_encoder.h>

#include "blocks/common.h"

namespace gr::dmsvc
{
namespace
{

class svc_encoder_impl : public svc_encoder
{
public:
    svc_encoder_impl(const scheme::sptr& code, const std::string& len_tag_key)
        : gr::block("svc_encoder", io_signature::make(1, 1, sizeof(uint8_t)),
                    io_signature::make(1, 1, int(sizeof(gr_complex)) * code->m())),
          d_code(code), d_len_key(pmt::intern(len_tag_key)), d_word(code->bits())
    {
        set_relative_rate(1, d_word.size());
        set_tag_propagation_policy(TPP_CUSTOM);
    }

    //! One bit may complete a codeword, since a tagged packet can end anywhere.
    void forecast(int codewords, gr_vector_int& needed) override
    {
        needed[0] = (codewords - 1) * d_code->bits() + 1;
    }

    int general_work(int room, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        const auto* bits = static_cast<const uint8_t*>(inputs[0]);
        auto* codewords = static_cast<gr_complex*>(outputs[0]);
        const uint64_t first = nitems_read(0);
        get_tags_in_window(d_tags, 0, 0, available[0]);
        sort_tags(d_tags);

        auto tag = d_tags.cbegin();
        int used = 0;
        int made = 0;
        while (used < available[0] && made < room) {
            const auto later = std::find_if(
                tag, d_tags.cend(), [&](const tag_t& t) { return t.offset > first + used; });
            const bool cut = d_filled > 0 && std::any_of(tag, later, [this](const tag_t& t) {
                                 return packet_bits(t) > 0;
                             });
            if (!cut) {
                for (; tag != later; ++tag)
                    forward(*tag, nitems_written(0) + made);
                d_word[d_filled++] = bits[used++];
            }
            const bool packet_ends = cut || (d_packet_left > 0 && --d_packet_left == 0);
            if (packet_ends || d_filled == d_code->bits())
                emit(codewords + size_t(made++) * d_code->m());
        }
        consume_each(used);
        return made;
    }

    bool stop() override
    {
        if (d_filled > 0)
            d_logger->warn("the last {} bits were not sent: a codeword takes {}", d_filled,
                           d_code->bits());
        d_filled = 0;
        d_packet_left = 0;
        return true;
    }

private:
    //! The length of the packet that this tag starts, or 0 for any other tag.
    uint64_t packet_bits(const tag_t& tag) const
    {
        return pmt::eq(tag.key, d_len_key) ? to_count(tag.value).value_or(0) : 0;
    }

    void forward(tag_t tag, uint64_t codeword)
    {
        if (const uint64_t length = packet_bits(tag)) {
            d_packet_left = length;
            tag.value = pmt::from_long(long((length - 1) / d_word.size() + 1));
        }
        tag.offset = codeword;
        add_item_tag(0, tag);
    }

    void emit(gr_complex* codeword)
    {
        std::fill(d_word.begin() + d_filled, d_word.end(), 0);
        d_code->encode(d_word.data(), codeword);
        d_filled = 0;
    }

    const scheme::sptr d_code;
    const pmt::pmt_t d_len_key;
    std::vector<uint8_t> d_word;
    int d_filled = 0;
    uint64_t d_packet_left = 0; //!< Bits to come in the tagged packet; 0 outside one.
    std::vector<tag_t> d_tags;
};

} // namespace

svc_encoder::sptr svc_encoder::make(scheme::sptr code, const std::string& len_tag_key)
{
    return gnuradio::make_block_sptr<svc_encoder_impl>(required("code", std::move(code)),
                                                       len_tag_key);
}

} // namespace gr::dmsvc
