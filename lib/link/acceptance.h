// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/preamble.h"

//! Whether to believe a reading of a burst, and how far.
namespace gr::dmsvc::burst
{

//! Whether the pilots give a codeword any chance.
bool is_worth_reading(const preamble& fitted);
//! Whether the data symbol's power bears them out.
bool is_worth_decoding(const preamble& read);

//! Sets codeword_evidence, promised_evidence and shortfall. It follows
//! preamble_estimator::fit_codeword().
void test_codeword(preamble& decoded);

//! Whether the reading is far likelier than noise, and likelier than a foreign or a cut burst.
bool is_accepted(const waveform& shape, const preamble& best);

//! Whether a burst that cannot be read is too clear for noise to have made it in days.
bool is_worth_counting(const waveform& shape, const preamble& read, float pilot_evidence);

//! The odds that the bits are wrong. `rival_evidence` is that of the best reading with other bits.
float error_odds(const preamble& best, float rival_evidence, bool is_code_symmetric);

//! Whether an accepted reading, with these error odds, is good enough for the strict setting.
bool is_certain(const preamble& best, float error_odds);

} // namespace gr::dmsvc::burst
