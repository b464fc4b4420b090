// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

/*!
 * When the list decoder searches further. These numbers trade time for errors, and none of them
 * is part of the format.
 *
 * Evidence is in nats, as support/reliability.h defines it. A deficit is evidence that a part
 * lacks. Amplitudes are measured over what was sent, and noise power over the signal's.
 *
 * To tune one again, change it and run `./run measure list_decoder`, which decodes the same noise
 * each time, at error rates of 1e-3 and 1e-5, in AWGN and in fading. Keep the change if the time
 * falls and the errors that maximum likelihood would not have made do not rise, or the reverse.
 */
namespace gr::dmsvc::tuning
{

//! A part needs base_evidence + evidence_per_snr * SNR, up to most_evidence. Higher is slower.
constexpr float base_evidence = 8;
constexpr float evidence_per_snr = 1.2F;
constexpr float most_evidence = 16;

//! Below this, a block may be a chance match that hides one of low energy.
constexpr float weak_block_evidence = 6;

//! A right part seldom has a mean amplitude, or one element, below these. Higher is slower.
constexpr float least_mean_amplitude = 0.82F;
constexpr float least_amplitude = 0.7F;
//! The deficit for each unit of amplitude below them.
constexpr float deficit_per_amplitude = 27;

//! Below this noise power, the shape of the residual is tested too.
constexpr float high_snr_noise = 0.5F;
//! Noise seldom has a residual_shape above these. Lower is slower.
constexpr float most_tilt = 1.25F;
constexpr float most_alignment = 0.6F;
//! The deficit for each unit above them.
constexpr float deficit_per_shape = 40;

//! Up to this deficit there is no restart, and then one for each nat.
constexpr float free_deficit = 0.5F;
//! From this deficit on, the restarts grow with its square.
constexpr float steep_deficit = 3.5F;

//! The search ends at a noise power of this share of the weakest symbol's squared half step.
constexpr float negligible_noise_share = 0.16F;

//! Up to this many bits a subcarrier, a code has no floor that retries would lower.
constexpr float retry_rate = 0.42F;
//! The search is retried while its error odds are above the first of these, if the noise power is
//! below the second. A missed codeword leaves up to 0.3; in more noise, the odds are the noise's.
constexpr float retry_odds = 0.02F;
constexpr float retry_noise = 0.35F;
//! Each retry may take all the passes again. There is one for so many passes, up to a most.
constexpr int effort_per_retry = 2;
constexpr int most_retries = 24;
//! Beyond this many bits there are fewer, as the time of one grows with the square of the bits.
constexpr float fully_retried_bits = 96;
//! Retries end once this many have found the same codeword. Its error odds stay, since it may be
//! the closest and still wrong.
constexpr int enough_confirmations = 4;
//! In each retry, this share of the subcarriers is turned down to this amplitude.
constexpr float muted_share = 0.3F;
constexpr float muted_amplitude = 0.4F;

} // namespace gr::dmsvc::tuning
