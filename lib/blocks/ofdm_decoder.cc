// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/dmsvc/ofdm_decoder.h>

#include "blocks/common.h"
#include "code/bit_field.h"
#include "ofdm/frame_decoder.h"

namespace gr::dmsvc
{
namespace
{

class ofdm_decoder_impl : public ofdm_decoder
{
public:
    ofdm_decoder_impl(const scheme::sptr& code, const ofdm_frame& frame,
                      const std::string& len_tag_key, const std::string& frame_len_tag_key)
        : gr::block("ofdm_decoder",
                    io_signature::make(1, 1, int(sizeof(gr_complex)) * frame.fft_len),
                    io_signature::make(1, 1, sizeof(uint8_t))),
          d_decoder(code, frame), d_fft_len(frame.fft_len),
          d_word_bytes(ofdm::codeword_bytes(*code)), d_frame_key(pmt::intern(frame_len_tag_key)),
          d_len_key(pmt::intern(len_tag_key))
    {
        set_relative_rate(d_word_bytes, 1);
        set_min_noutput_items(int(d_word_bytes));
        set_tag_propagation_policy(TPP_CUSTOM);
    }

    bool start() override
    {
        d_bytes_left = 0;
        return true;
    }

    void forecast(int /*bytes*/, gr_vector_int& needed) override { needed[0] = 1; }

    int general_work(int room, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        const auto* symbols = static_cast<const gr_complex*>(inputs[0]);
        auto* bytes = static_cast<uint8_t*>(outputs[0]);
        size_t made = 0;
        int used = 0;
        for (; used < available[0] && made + d_word_bytes <= size_t(room); ++used) {
            get_tags_in_window(d_tags, 0, used, used + 1);
            if (d_bytes_left == 0 && !start_frame(nitems_written(0) + made))
                continue;
            forward_tags(nitems_written(0) + made);
            const uint8_t* bits = d_decoder.decode(symbols + used * d_fft_len).data();
            for (size_t i = 0; i < d_word_bytes && d_bytes_left > 0; ++i, --d_bytes_left)
                bytes[made++] = uint8_t(read_bits(bits + 8 * i, 8));
        }
        consume_each(used);
        return int(made);
    }

private:
    pmt::pmt_t tag_value(const pmt::pmt_t& key) const
    {
        const auto found = std::find_if(d_tags.rbegin(), d_tags.rend(),
                                        [&key](const tag_t& tag) { return pmt::eq(tag.key, key); });
        return found == d_tags.rend() ? pmt::PMT_NIL : found->value;
    }

    //! False, with the reason logged, unless this symbol's tags describe a frame.
    bool start_frame(uint64_t first_byte)
    {
        const uint64_t symbols = to_count(tag_value(d_frame_key)).value_or(0);
        const uint64_t length = to_count(tag_value(d_len_key)).value_or(0);
        const pmt::pmt_t taps = tag_value(d_taps_key);
        const pmt::pmt_t offset = tag_value(d_offset_key);
        if (symbols == 0 || length == 0)
            return drop("a frame must start with the tags that frame_len_tag_key and len_tag_key "
                        "name, as the header formatter has them");
        if ((length + d_word_bytes - 1) / d_word_bytes != symbols)
            return drop("a frame's lengths do not fit the code: give the header parser the "
                        "formatter that dmsvc.ofdm_header(code) makes");
        if (!pmt::is_c32vector(taps) || pmt::length(taps) != d_fft_len)
            return drop("a frame must start with an ofdm_sync_chan_taps tag of fft_len gains: let "
                        "the header's equaliser propagate the channel state");
        size_t count = 0;
        d_decoder.start_frame(pmt::c32vector_elements(taps, count),
                              pmt::is_integer(offset) ? pmt::to_long(offset) : 0);
        d_bytes_left = length;
        add_item_tag(0, first_byte, d_len_key, pmt::from_long(long(d_bytes_left)));
        return true;
    }

    //! The rest of a dropped frame has no tags, so the first reason is the one to repeat.
    bool drop(const char* reason)
    {
        if (d_reason == nullptr || !d_tags.empty())
            d_reason = reason;
        if (worth_logging(++d_dropped))
            d_logger->error("{} ({} symbols dropped so far)", d_reason, d_dropped);
        return false;
    }

    void forward_tags(uint64_t byte)
    {
        for (tag_t& tag : d_tags) {
            tag.offset = byte;
            if (!pmt::eq(tag.key, d_frame_key) && !pmt::eq(tag.key, d_len_key) &&
                !pmt::eq(tag.key, d_taps_key))
                add_item_tag(0, tag);
        }
    }

    ofdm::frame_decoder d_decoder;
    const size_t d_fft_len;
    const size_t d_word_bytes;
    const pmt::pmt_t d_frame_key;
    const pmt::pmt_t d_len_key;
    const pmt::pmt_t d_taps_key = pmt::intern("ofdm_sync_chan_taps");
    const pmt::pmt_t d_offset_key = pmt::intern("ofdm_sync_carr_offset");
    uint64_t d_bytes_left = 0;
    uint64_t d_dropped = 0;
    const char* d_reason = nullptr;
    std::vector<tag_t> d_tags;
};

} // namespace

ofdm_decoder::sptr ofdm_decoder::make(const scheme::sptr& code, const ofdm_frame& frame,
                                      const std::string& len_tag_key,
                                      const std::string& frame_len_tag_key)
{
    required("code", code);
    const ofdm::carrier_plan checked(frame, code->m()); // before fft_len sizes the input
    if (frame_len_tag_key.empty() || len_tag_key.empty() || frame_len_tag_key == len_tag_key)
        refuse("frame_len_tag_key and len_tag_key must name two different tags");
    return gnuradio::make_block_sptr<ofdm_decoder_impl>(code, frame, len_tag_key,
                                                        frame_len_tag_key);
}

} // namespace gr::dmsvc
