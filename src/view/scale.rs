//! Colour scales, and ramps that are even in lightness and safe for colour-blind readers.

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Ramp {
    Viridis,
    /// Blue for compression, white for none, red for tension.
    BlueRed,
    Magma,
    Cividis,
}

impl Ramp {
    pub const ALL: [Self; 4] = [Self::Viridis, Self::BlueRed, Self::Magma, Self::Cividis];

    /// `level` runs from 0 to 1. The ends are cut where they would vanish into a black or white
    /// ground.
    pub fn rgb(self, level: f64) -> [u8; 3] {
        let (gradient, from, to) = match self {
            Self::Viridis => (colorous::VIRIDIS, 0.08, 1.0),
            Self::BlueRed => (colorous::RED_BLUE, 0.92, 0.08),
            Self::Magma => (colorous::MAGMA, 0.18, 0.93),
            Self::Cividis => (colorous::CIVIDIS, 0.05, 1.0),
        };
        gradient
            .eval_continuous(from + (to - from) * level)
            .as_array()
    }
}

/// Hues for cells, in three shades each, which read on light and dark grounds. They are among
/// xterm's 256 colours.
const CELL_COLORS: [[u8; 3]; 7] = [
    [32, 39, 25],
    [172, 214, 130],
    [35, 42, 29],
    [169, 212, 126],
    [142, 184, 100],
    [98, 141, 61],
    [167, 203, 124],
];

pub const CELL_HUES: usize = CELL_COLORS.len();

pub fn cell_color(hue: usize, shade: usize) -> u8 {
    CELL_COLORS[hue % CELL_HUES][shade % 3]
}

pub fn cell_rgb(hue: usize, shade: usize) -> [u8; 3] {
    let cube = cell_color(hue, shade) - 16;
    [cube / 36, cube / 6 % 6, cube % 6].map(|step| if step == 0 { 0 } else { 55 + 40 * step })
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Scale {
    pub low: f64,
    pub high: f64,
}

impl Scale {
    /// From zero, or from its negative, to a round number no less than `size`.
    pub fn up_to(size: f64, signed: bool) -> Self {
        let power = 10f64.powf(size.log10().floor());
        let round = [1.0, 1.2, 1.5, 2.0, 2.5, 3.0, 4.0, 5.0, 6.0, 8.0, 10.0]
            .into_iter()
            .map(|step| step * power)
            .find(|&round| round >= size);
        let high = round.filter(|high| high.is_normal()).unwrap_or(1.0);
        Self {
            low: if signed { -high } else { 0.0 },
            high,
        }
    }

    pub fn spanning(low: f64, high: f64) -> Self {
        if high - low <= 1e-3 * high {
            return Self::up_to(2.0 * high, false);
        }
        let step = crate::text::round_down_nicely((high - low) / 8.0);
        Self {
            low: (low / step).floor() * step,
            high: (high / step).ceil() * step,
        }
    }

    /// From 0 to 1; values beyond the ends take the ends' colours.
    pub fn level(self, value: f64) -> f64 {
        ((value - self.low) / (self.high - self.low)).clamp(0.0, 1.0)
    }

    pub fn covering(self, other: Self) -> Self {
        Self {
            low: self.low.min(other.low),
            high: self.high.max(other.high),
        }
    }

    /// Stays as it is until `wanted` outgrows it or needs less than half of it.
    pub fn steadied(self, wanted: Self) -> Self {
        let still_suits = self.covering(wanted) == self
            && 2.0 * (wanted.high - wanted.low) >= self.high - self.low;
        if still_suits { self } else { wanted }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn scales_are_round_and_hold_steady() {
        let scale = Scale::up_to(17.3, true);
        assert_eq!(
            (scale.low, scale.high, scale.level(0.0), scale.level(99.0)),
            (-20.0, 20.0, 0.5, 1.0)
        );
        assert_eq!(
            [11.0, 21.0, 7.0].map(|size| scale.steadied(Scale::up_to(size, true)).high),
            [20.0, 25.0, 8.0]
        );
        assert_eq!(
            Scale::up_to(0.0, false),
            Scale {
                low: 0.0,
                high: 1.0
            }
        );
        assert_eq!(
            Scale::spanning(1.5, 25.5),
            Scale {
                low: 0.0,
                high: 26.0
            }
        );
    }

    #[test]
    fn sequential_ramps_grow_lighter_throughout() {
        let luminance = |[r, g, b]: [u8; 3]| {
            0.2126 * f64::from(r) + 0.7152 * f64::from(g) + 0.0722 * f64::from(b)
        };
        for ramp in [Ramp::Viridis, Ramp::Magma, Ramp::Cividis] {
            assert!(
                (0..=16)
                    .map(|step| luminance(ramp.rgb(f64::from(step) / 16.0)))
                    .is_sorted()
            );
        }
    }
}
