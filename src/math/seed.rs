//! Each use of random numbers gets a generator of its own from the run's seed. Its state is derived
//! by hashing, because nearby PCG streams can correlate.
//!
//! The functions here fix what a seed means. Changing one changes every published run.

use rand::TryRng;
use rand::rngs::SysRng;
use rand_pcg::Pcg64;

const SPLITMIX_STEP: u64 = 0x9e37_79b9_7f4a_7c15;

/// One step of SplitMix64, in which every bit of the result depends on every bit of the
/// value.
fn mix(value: u64) -> u64 {
    let mut z = value.wrapping_add(SPLITMIX_STEP);
    z = (z ^ (z >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    z ^ (z >> 31)
}

/// Derives a seed for one purpose, unrelated to the seeds for other purposes.
pub fn derive(seed: u64, purpose: &str) -> u64 {
    purpose
        .bytes()
        .fold(mix(seed), |state, byte| mix(state ^ u64::from(byte)))
}

pub fn generator(seed: u64, purpose: &str) -> Pcg64 {
    let first = derive(seed, purpose);
    let word = |index: u64| u128::from(mix(first ^ mix(index)));
    Pcg64::new(word(0) << 64 | word(1), word(2) << 64 | word(3))
}

/// Gives any one raw output of the SplitMix64 generator that starts from `key`, without those before it.
pub fn output(key: u64, number: u64) -> u64 {
    mix(key.wrapping_add(number.wrapping_mul(SPLITMIX_STEP)))
}

/// Draws uniformly from [0, 1), by the generator's raw output. That output is stable between versions
/// of rand, while its sampling is not.
pub fn unit(generator: &mut impl rand::Rng) -> f64 {
    unit_of(generator.next_u64())
}

/// Gives the top 53 bits of a raw output, over 2⁵³.
pub fn unit_of(output: u64) -> f64 {
    (output >> 11) as f64 / (1u64 << 53) as f64
}

/// Draws uniformly from `0..count`, as `⌊r·count / 2⁶⁴⌋` for a raw output `r`. The bias is below
/// `count / 2⁶⁴`.
pub fn below(generator: &mut impl rand::Rng, count: usize) -> usize {
    take_below(&mut generator.next_u64(), count)
}

/// Does the same with a raw output, and leaves in it the fraction that was rounded off. That is
/// uniform too, so one output can serve for a few small draws.
pub fn take_below(output: &mut u64, count: usize) -> usize {
    let product = u128::from(*output) * count as u128;
    *output = product as u64;
    (product >> 64) as usize
}

/// Draws from the standard normal distribution, as `√(−2·ln u)·cos(2π·v)` for two uniform draws
/// (Box and Muller).
pub fn normal(generator: &mut impl rand::Rng) -> f64 {
    let radius = (-2.0 * (1.0 - unit(generator)).ln()).sqrt();
    radius * (std::f64::consts::TAU * unit(generator)).cos()
}

/// Keeps 48 bits, so that a seed survives spreadsheets and JSON readers.
pub fn shorten(seed: u64) -> u64 {
    seed >> 16
}

/// Draws a fresh seed from the operating system, or from the clock if that fails.
pub fn draw() -> u64 {
    shorten(SysRng.try_next_u64().unwrap_or_else(|_| {
        use std::hash::BuildHasher;
        std::hash::RandomState::new().hash_one(std::time::SystemTime::now())
    }))
}
