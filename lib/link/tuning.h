// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

/*
 * The receiver's tuned numbers. Each group names the tables of `./run measure link` that show its
 * effect: change one number, and compare those tables before and after. They are seeded, so both
 * runs meet the same noise. "Evidence" is a log-likelihood ratio, in nats.
 */
namespace gr::dmsvc::burst::tuning
{

// DC removal. Tables: flaws, neighbours.

//! The share of its weight that the DC estimate keeps from block to block.
constexpr double dc_memory = 1 - 1.0 / 64;
//! DC is subtracted once its power is this many times the variance of its estimate.
constexpr double dc_significance = 12;
//! The estimate starts anew when its power is this many times that of a whole block.
constexpr double dc_outdated = 4;
//! The most that the past may outweigh a block by, so that a noiseless stretch is forgotten.
constexpr double dc_most_blocks = 1e5;

// Notches. Tables: flaws, neighbours, speed.

//! The weight of a new frame in the running spectrum. Higher forms a notch sooner, and by chance.
constexpr float spectrum_gain = 1.0F / 16;
//! A bin is notched this many octaves of power (3 dB each) above the band's upper quartile.
constexpr float notch_octaves = 2.7F;
//! One frame in this many is examined while nothing stands out.
constexpr unsigned idle_frames = 8;
//! Every frame is examined while a bin's running level is this many octaves above the band's mean,
constexpr float watch_octaves = 1.6F;
//! or its power in the last frame is this many times the band's mean,
constexpr float watch_power = 20;
//! or a block has this many times the mean energy of the last few.
constexpr float watch_rise = 2;
//! An interferer is on in a frame if its bins have this many times the power of the others.
constexpr float interferer_on = 2;
//! A stretch stays as it came if taking out an interferer or DC would multiply its power by this.
constexpr float subtraction_harm = 1.25F;

// Detection. Tables: sensitivity, frequency, speed.

//! A delay counts by its power above this many times the noise. Higher favours a single path.
constexpr float tap_floor = 2;
//! Added to each pilot's score for each dimension of noise. Higher lets one pilot pass alone.
constexpr float score_offset = 0.4F;
//! Noise passes about once in 5,000 samples. Lower misses fewer bursts, and costs time.
constexpr float detection_margin = 1.8F;

// Synchronisation. Tables: sensitivity, frequency.

//! A delay holds a path this many standard deviations above the noise,
constexpr float path_deviations = 7;
//! if it also has this share of the strongest path's power.
constexpr float weakest_path = 0.02F;
//! A delay with this many times the noise's power counts half. Higher favours a single path.
constexpr float tap_shrinkage = 4;
//! An offset needs this much evidence to be tried at all. Lower costs time on noise.
constexpr float least_offset_evidence = 2.2F;
//! Outside the range it needs this much, and must be the best.
constexpr float clear_offset_evidence = 4;
//! A further frequency offset is tried within this much evidence of the best,
constexpr float offset_margin = 16;
//! or with this share of its correlation, since the search is only approximate.
constexpr float offset_share = 0.6F;

// Channel estimation. Tables: sensitivity, antennas, motion.

//! The evidence that choosing the place of a delay window wins from noise alone.
constexpr float delay_choice_cost = 3;
//! -ln of the prior odds of each wider window against a single path.
constexpr float multipath_cost = 2;
//! No wider window is tried once the residual is under this many times the noise,
constexpr float settled_residual = 1.5F;
//! if the SNR is above this, so that an echo hidden in that residual is harmless.
constexpr float settled_snr = 10;
//! -ln of the prior odds that an antenna hears nothing of a burst. It sets the weight of one
//! that shows little.
constexpr float dead_antenna_cost = 2;
//! A data symbol counts as hit by a pulse once its noise seems this many times the pilots'.
constexpr float pulse_margin = 1.4F;
//! -ln of the prior odds that the channel changes between the pilots.
constexpr float motion_cost = 2;
//! -ln of the prior odds that the sample rate is off by so much that it moves the pilots.
constexpr float rate_error_cost = 9;

// Which readings of a burst are tried. These bound the work; the likelihood alone ranks the
// readings. Tables: sensitivity, motion, misfit, speed.

//! Pilots with less evidence are dropped. Lower costs time on noise.
constexpr float reading_evidence = 8;
//! So are pilots whose SNR gives a capacity that lacks this share of the codeword's bits.
constexpr float hopeless_share = 0.3F;
//! So is a further offset that is behind by this much, beyond what the best codeword lacks.
constexpr float rival_margin = 5;
//! The pilots and the data symbol's power need this much together for it to be decoded.
constexpr float decoding_evidence = 15;
//! A codeword with higher error odds is used as a pilot, and the symbol is decoded again,
constexpr float redecoding_odds = 1e-5F;
//! if its evidence comes within this of the best so far, or of burst_evidence.
constexpr float redecoding_margin = 8;
//! A reading is junk if it has no evidence and the decoder gives it higher error odds than this.
constexpr float junk_odds = 0.05F;
//! A codeword with a greater preamble::shortfall is suspect, and every other reading is tried.
constexpr float suspect_shortfall = 2.5F;

//! A wrong sample rate is also tried if the pilots clearly have this skew, in samples;
constexpr float suspect_skew = 0.25F;
//! or from this shortfall,
constexpr float slip_shortfall = 0.8F;
//! if the same codeword then explains this many times as much of the data symbol.
constexpr float better_fit = 1.1F;

//! A fast fade is also tried if the channel's change in a symbol has this share of its power,
constexpr float fast_change = 0.15F;
//! or if a data symbol of junk has under this share of the power that the pilots predict.
constexpr float weak_data = 0.7F;
//! Of the offsets that a fade allows, those within this much evidence of the best are decoded.
constexpr float motion_margin = 12;

//! The channel is equalised for a second try if the residual is this many times the noise,
constexpr float suspect_residual = 1.4F;
//! and this share of the signal, which no wrong codeword stays under; or at these error odds.
constexpr float clean_residual = 0.01F;
constexpr float equalising_odds = 1e-4F;

// The verdict. Tables: sensitivity, noise, foreign, strict, confidence, misfit.

//! Pilots and codeword need this evidence over noise. Each nat more lets e times less noise pass.
constexpr float burst_evidence = 23;
//! Pilots with this evidence are taken seriously even if nothing can be read,
constexpr float pilot_evidence = 21;
//! and counted as a lost burst if the data symbol's power brings that up to this.
constexpr float counting_evidence = 28;
//! The evidence that a message's header check adds: 13 bits.
constexpr float header_evidence = 9;
//! A codeword's evidence over a foreign signal must be this share of the capacity to spare,
constexpr float codeword_share = 0.18F;
//! less this,
constexpr float codeword_allowance = 5.2F;
//! and within these limits.
constexpr float least_codeword_evidence = -1;
constexpr float most_codeword_evidence = 14;
//! The least that it must be where the pilots are unequal.
constexpr float lone_pilot_codeword_evidence = 7;
//! The power of the louder foreign signal that a codeword is tested against, over its own.
constexpr float loud_junk = 8;
//! Distortion that a sound radio may add, as a share of the signal's power.
constexpr float tolerated_distortion = 0.05F;
//! The shortfall at which the model counts as broken, and the error odds reach strict_odds.
constexpr float misfit_shortfall = 3.7F;
//! Pilots are unequal if one has this many times the other's amplitude.
constexpr float unequal_pilots = 2;
//! A data symbol this many times as strong as unequal pilots predict shows a cut, not a fade.
constexpr float cut_burst_gain = 1.4F;
//! With an estimated channel, a decoder is too sure of itself. Its odds gain this times their root.
constexpr float decoder_tail = 0.05F;
//! That fades by e for each tail_fading of codeword evidence above tail_evidence.
constexpr float tail_evidence = 20;
constexpr float tail_fading = 8;
//! The odds of a wrong phase, for a code in which that gives another codeword,
constexpr float wrong_phase_odds = 3e-3F;
//! once the channel's change has this share of its power, or the pilots this skew in samples.
constexpr float null_change = 0.45F;
constexpr float large_skew = 0.45F;
//! The strict setting delivers up to these error odds,
constexpr float strict_odds = 2e-4F;
//! and from this evidence over a foreign signal.
constexpr float strict_codeword_evidence = 10;

// Messages. Tables: messages, motion, flaws.

//! Standard deviations of what may change in one symbol: in radians,
constexpr double phase_wander = 0.1;
constexpr double frequency_wander = 0.003;
constexpr double drift_wander = 1e-4;
//! and in samples.
constexpr double delay_wander = 0.003;
constexpr double clock_wander = 1e-5;
//! The standard deviation of a steady drift in frequency, as from a low satellite,
constexpr double usual_drift_hz_per_s = 200;
//! but within these limits, in radians per symbol squared. Higher costs sensitivity.
constexpr double least_drift = 0.01;
constexpr double most_drift = 0.15;
//! The error of the sample clock: its standard deviation, and the most that is followed.
constexpr double usual_clock_error = 100e-6;
constexpr double most_clock_error = 2e-3;
//! A codeword with higher error odds corrects the phase, and the symbol is decoded again.
constexpr float message_redecoding_odds = 1e-2F;
//! A symbol is levelled and decoded again if it leaves this many times the noise,
constexpr float step_residual = 1.6F;
//! and this share of the power that was predicted.
constexpr float step_share = 0.1F;
//! A step in the power within a symbol needs this evidence.
constexpr double power_step_evidence = 10;
//! A codeword that shows a gain this many times higher or lower than predicted marks a step,
constexpr float gain_step = 1.2F;
//! if that is this many standard deviations,
constexpr float gain_step_deviations = 4;
//! and the channel has been moving by less than this share of its power.
constexpr float calm_share = 0.04F;
//! The symbols over which the noise, and the error of each channel predictor, are averaged.
constexpr float tracking_memory = 8;

//! How fast a predictor expects the channel to change. Variances, over the noise's.
struct pace {
    double gain_wander;
    double slope_wander;
    double first_slope;
};
//! From a still channel, averaged over eight symbols, to a line through the last two.
constexpr pace paces[] = {{0.018, 0, 0}, {0.02, 0.01, 0.05}, {0, 1, 2}};

// The noise floor. This group and the next are shown by the tables of `./run measure overlap`.

//! A power within this factor of the floor is noise, and has this weight in it.
constexpr float floor_tolerance = 1.5F;
constexpr float floor_gain = 1.0F / 16;
//! After this many louder powers in a row, each of one FFT length, the least is the new floor.
constexpr int stale_floor = 256;
//! Another burst is sought under one that leaves this many standard deviations above the floor,
constexpr float floor_deviations = 3;
//! or beside which one pilot has this score.
constexpr float lone_pilot_score = 8;
//! An antenna is disturbed at this many times its floor.
constexpr float disturbance = 2;
//! So is a burst among others whose data symbol has this many times the power that it should.
constexpr float loud_data = 1.3F;
//! A signal beside a burst overlaps it if the pilot there has this share of its power as noise.
constexpr float intruding_share = 0.15F;
//! Under this share of the burst's power it may be its own ringing.
constexpr float ringing_share = 0.02F;
//! Above this SINR, other bursts cannot have misled a reading; and above this, turned its phase.
constexpr float clear_sinr = 4;
constexpr float clear_phase_sinr = 30;

// Reading under other bursts.

//! A quick decode has this part of the full effort, if that leaves this much.
constexpr int quick_effort_divisor = 8;
constexpr int least_quick_effort = 4;
//! Added to each antenna's power before a null is steered. It limits the null's depth.
constexpr float null_loading = 0.02F;
//! Pilots with this evidence are subtracted. Lower costs time on noise.
constexpr float overlapped_pilot_evidence = 12;
//! A channel with a higher selectivity() is no fading, which gives 1 and seldom over 2.
constexpr double most_selectivity = 3;
//! The evidence that fitting a complex gain to a codeword wins from junk.
constexpr float free_gain_cost = 2;
//! A codeword with this evidence is subtracted. A wrong one does little harm, and is put back.
constexpr float guess_evidence = 4;
//! With this evidence and these odds, no other reading is tried.
constexpr float sure_evidence = 18;
constexpr float sure_odds = 1e-3F;
//! The weight of the pilots in the channel that is subtracted; the data symbol has the rest.
constexpr float overlapped_pilot_share = 0.15F;

// Cancellation.

//! Unreadable pilots with this evidence are a burst, so all that overlap it are left to the sweeps.
constexpr float crowd_evidence = 40;
//! The symbols for which a burst can be read again. More gains little, and delays the verdicts.
constexpr int patience_symbols = 30;
//! The symbols from one sweep to the next, and the most rounds of reading and searching in one.
constexpr int sweep_symbols = 2;
constexpr int most_rounds = 6;
//! The readings and decodes that each symbol of the stream pays for, and the most that are saved.
constexpr int work_per_symbol = 14;
constexpr int most_saved_work = 1000;
//! The most bursts that are held, and the most messages among them that are under way.
constexpr int most_bursts = 128;
constexpr int most_messages = 12;
//! A replica is not expected to come closer to its burst than this share of the power.
constexpr float cancellation_depth = 1e-4F;
//! Once replicas have changed by this many times the noise, the streams there are searched again,
constexpr float search_change = 0.2F;
//! a doubtful symbol is read again,
constexpr float reread_change = 0.3F;
//! and a sure one is fitted again.
constexpr float refit_change = 3;
//! A packet that is still disturbed when its time is up is delivered up to these error odds.
constexpr float overlapped_odds = 0.02F;
//! A burst with under this share of another's power may be what a flawed transmitter left of that.
constexpr float remnant_share = 0.16F;
//! With under this share, that holds wherever they overlap.
constexpr float faint_share = 1e-3F;
//! With under this share, it holds for pilots alone, if they are poor or where an image would be.
constexpr float rough_share = 0.03F;
//! The same payload is an echo within this many prefixes, if the offsets differ by less than this
//! many subcarriers.
constexpr int echo_prefixes = 3;
constexpr double echo_offset = 0.04;
//! Pilots within a sample or so cannot be told apart within this many subcarriers.
constexpr double double_offset = 1;
//! Codewords that share this much of their energy are related. By chance they share 1 / m.
constexpr float related_codeword = 0.1F;
//! A message has ended early after this many symbols in a row of plain noise.
constexpr int silent_symbols = 3;

} // namespace gr::dmsvc::burst::tuning
