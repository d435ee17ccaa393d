//! Units of length, time and force, and their quotients, as a table or its user states them.

use super::units::{length, pressure};
use crate::error::{Result, refuse};
use crate::text::with_digits;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Unit {
    /// In µm, s and pN, which make the pascal 1.
    size: f64,
    /// Of length, time and force.
    powers: [i32; 3],
}

const ONE: Unit = Unit {
    size: 1.0,
    powers: [0; 3],
};

impl Unit {
    /// Such as `kPa`, `µm²`, `um_per_h` or `0.42 um^2`.
    pub fn parse(text: &str) -> Option<Self> {
        let text = text
            .replace('²', "2")
            .replace('^', "")
            .replace('/', " per ");
        let (mut unit, mut sign, mut squaring) = (ONE, 1, 1);
        let mut words = text
            .split([' ', '_'])
            .filter(|word| !word.is_empty())
            .peekable();
        if let Some(number) = words
            .peek()?
            .parse()
            .ok()
            .filter(|&size: &f64| size.is_normal())
        {
            unit.size = f64::abs(number);
            words.next();
        }
        for word in words {
            match word.to_lowercase().as_str() {
                "per" => sign = -1,
                "sq" | "square" => squaring = 2,
                _ => {
                    let power = if word.ends_with('2') {
                        2 * sign
                    } else {
                        sign * squaring
                    };
                    let part = Self::named(word.strip_suffix('2').unwrap_or(word))?;
                    unit.size *= part.size.powi(power);
                    for (own, other) in unit.powers.iter_mut().zip(part.powers) {
                        *own += other * power;
                    }
                }
            }
        }
        Some(unit)
    }

    fn named(word: &str) -> Option<Self> {
        const TIME: [i32; 3] = [0, 1, 0];
        const FORCE: [i32; 3] = [0, 0, 1];
        const PRESSURE: [i32; 3] = [-2, 0, 1];
        let (size, powers) = match word.to_lowercase().as_str() {
            "%" => (0.01, [0; 3]),
            "ms" => (1e-3, TIME),
            "s" | "sec" | "second" | "seconds" => (1.0, TIME),
            "min" | "minute" | "minutes" => (60.0, TIME),
            "h" | "hr" | "hrs" | "hour" | "hours" => (3600.0, TIME),
            "d" | "day" | "days" => (86400.0, TIME),
            "pn" => (1.0, FORCE),
            "nn" => (1e3, FORCE),
            "un" | "µn" | "μn" => (1e6, FORCE),
            "mn" => (1e9, FORCE),
            "n" => (1e12, FORCE),
            _ => match pressure(word) {
                Some(size) => (size, PRESSURE),
                None => (length(word)?, [1, 0, 0]),
            },
        };
        Some(Self { size, powers })
    }

    pub fn is_like(self, other: Self) -> bool {
        self.powers == other.powers
    }

    /// The value of so many of these, in a unit that is like it.
    pub fn convert(self, value: f64, to: Self) -> f64 {
        if self == to {
            return value;
        }
        with_digits(value * self.size / to.size, 13)
    }

    /// The unit like this one that a column's title names, and its words there.
    pub fn like_it_in(self, title: &str) -> Result<Option<(Self, String)>> {
        let is_part = |c: char| c.is_alphanumeric() || "/^".contains(c);
        let words: Vec<&str> = title
            .split(|c| !is_part(c))
            .filter(|word| !word.is_empty())
            .collect();
        for count in (1..=words.len().min(3)).rev() {
            for phrase in words
                .windows(count)
                .flat_map(|words| [words.join(" "), words.concat()])
            {
                let unit = Self::parse(&phrase).filter(|_| phrase.starts_with(char::is_alphabetic));
                if let Some(unit) = unit.filter(|unit| unit.is_like(self)) {
                    return Ok(Some((unit, phrase)));
                }
            }
        }
        let is_other_unit = |word: &&&str| {
            let bare = word.to_lowercase().replace(['2', '²', '^'], "");
            let is_pixel = ["px", "pix", "pixel", "pixels"].contains(&bare.trim_end_matches("/s"));
            let is_long = bare.len() > 1 && word.starts_with(char::is_alphabetic);
            is_pixel || (is_long && Self::parse(word).is_some_and(|unit| unit != ONE))
        };
        match words.iter().find(is_other_unit) {
            Some(word) => refuse!("its title has `{word}`, which is not such a unit"),
            None => Ok(None),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_title_s_unit_is_found_however_it_is_spelled() {
        let cases = [
            ("Stiffness (kPa)", "Pa", 1e3),
            ("STIFFNESS_KPA", "Pa", 1e3),
            ("Stiffness K Pa", "Pa", 1e3),
            ("E [N/m^2]", "Pa", 1.0),
            ("E (MPa)", "Pa", 1e6),
            ("E (mPa)", "Pa", 1e-3),
            ("E (hPa)", "Pa", 1e2),
            ("E in kilopascals", "Pa", 1e3),
            ("gradient_kPa_per_mm", "Pa/µm", 1.0),
            ("Area (mm²)", "µm²", 1e6),
            ("area_um2_median", "µm²", 1.0),
            ("Area (sq microns)", "µm²", 1.0),
            ("v (µm/min)", "µm/h", 60.0),
            ("Force (µN)", "nN", 1e3),
            ("hours after plating", "s", 3600.0),
        ];
        for (title, wanted, factor) in cases {
            let wanted = Unit::parse(wanted).unwrap();
            let (unit, _) = wanted.like_it_in(title).unwrap().unwrap();
            assert_eq!(unit.convert(1.0, wanted), factor, "{title}");
        }
        let area = Unit::parse("µm²").unwrap();
        assert!(area.like_it_in("Area at 30kPa").unwrap().is_none());
        assert!(area.like_it_in("Area (px^2)").is_err() && area.like_it_in("Area (Pa)").is_err());
        assert_eq!(Unit::parse("0.25 um^2").unwrap().convert(8.0, area), 2.0);
    }
}
