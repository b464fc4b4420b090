// SPDX-License-Identifier: GPL-3.0-or-later
// Which of many overlapping bursts a packet, or a dropped detection, is charged to.
#include "sim/ledger.h"
#include "sim/trial.h"
#include "support/check.h"

using namespace gr::dmsvc;
using namespace gr::dmsvc::sim;

namespace
{

using fates = std::vector<uint32_t>;
using bytes_at_times = std::vector<std::pair<uint8_t, uint64_t>>;

constexpr uint32_t missed = outcome::error | outcome::missed;
constexpr uint32_t rejected = outcome::error | outcome::rejected;

constexpr uint32_t wrong(uint32_t bits)
{
    return bits << outcome::bit_errors_shift | outcome::error | outcome::wrong;
}

fates judge(const bytes_at_times& sent, const bytes_at_times& heard, uint64_t drop_at = 0)
{
    ledger book(400, 100);
    for (const auto& [byte, time] : sent)
        book.sent({byte}, time);
    for (const auto& [byte, time] : heard) {
        packet one;
        one.payload = {byte};
        one.sample_index = time;
        book.received({one});
    }
    book.dropped_so_far(drop_at > 0 ? 1 : 0, drop_at);
    return book.outcomes();
}

} // namespace

int main()
{
    // Any order will do, and two senders of one payload need a packet each.
    CHECK(judge({{1, 500}, {2, 600}}, {{2, 603}, {1, 498}}) == fates({0, 0}));
    CHECK(judge({{1, 500}, {1, 510}}, {{1, 500}, {1, 500}}) == fates({0, 0}));
    CHECK(judge({{1, 500}, {1, 510}}, {{1, 509}}) == fates({missed, 0}));

    // A second copy is wrong, and so is the right payload at another time.
    CHECK(judge({{1, 500}}, {{1, 500}, {1, 500}}) == fates({wrong(0)}));
    CHECK(judge({{1, 500}, {2, 5000}}, {{1, 5000}}) == fates({missed, wrong(2)}));

    // A wrong packet goes to the lost burst, though a delivered one is nearer.
    CHECK(judge({{1, 500}, {3, 700}}, {{0, 500}, {1, 500}}) == fates({0, wrong(2)}));

    CHECK(judge({{1, 500}, {2, 900}, {3, 1500}}, {{2, 900}}, 1400) == fates({rejected, 0, missed}));
    CHECK(judge({{1, 500}}, {{1, 500}}, 1400) == fates({0}));
}
