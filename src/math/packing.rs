//! Arrays of numbers are stored in a form that deflates well.
//!
//! Zeros are only counted. The other numbers take the fewest bytes that hold all of them exactly, and are
//! sorted into planes: all their first bytes, then all their second bytes, and so on. Like numbers have
//! the same upper bytes, so those planes are very even.

use half::bf16;
use num_traits::AsPrimitive;
use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_bytes::ByteBuf;

use super::grid::{Grid, Rect};

/// More than the forces on the largest lattice.
const MOST_NUMBERS: u64 = 1 << 26;

#[derive(Serialize, Deserialize)]
pub struct Packed {
    /// The lengths of the runs of zeros and of other numbers, in turn. The first is of zeros.
    runs: Vec<u32>,
    /// There are 8 for doubles, 4 for singles, 2 for the upper halves of singles, and none for flags.
    planes: Vec<ByteBuf>,
}

impl Packed {
    fn of(all: &[f64]) -> Self {
        let runs = runs_of(all.iter().map(|number| number.to_bits() != 0));
        let mut numbers = all.to_vec();
        numbers.retain(|number| number.to_bits() != 0);

        let holds = |round: fn(f64) -> f64| {
            numbers
                .iter()
                .all(|&number| round(number).to_bits() == number.to_bits())
        };
        let planes = if holds(|number| bf16::from_f32(number as f32).into()) {
            to_planes(&numbers, |number| {
                bf16::from_f32(number as f32).to_le_bytes()
            })
        } else if holds(|number| (number as f32).into()) {
            to_planes(&numbers, |number| (number as f32).to_le_bytes())
        } else {
            to_planes(&numbers, f64::to_le_bytes)
        };
        Self { runs, planes }
    }

    /// Spreads the `others` out between the zeros. Gives `None` unless they are as many as the runs say.
    fn spread<T: Copy + Default>(&self, mut others: &[T]) -> Option<Vec<T>> {
        let count: u64 = self.runs.iter().map(|&length| u64::from(length)).sum();
        let mut values = Vec::with_capacity((count <= MOST_NUMBERS).then_some(count as usize)?);
        for (index, &length) in self.runs.iter().enumerate() {
            match index % 2 {
                0 => values.resize(values.len() + length as usize, T::default()),
                _ => values.extend_from_slice(others.split_off(..length as usize)?),
            }
        }
        others.is_empty().then_some(values)
    }

    fn numbers(&self) -> Option<Vec<f64>> {
        let planes: Vec<&[u8]> = self.planes.iter().map(|plane| &plane[..]).collect();
        self.spread(&from_planes(&planes)?)
    }
}

fn runs_of(flags: impl Iterator<Item = bool>) -> Vec<u32> {
    let mut runs = Vec::new();
    let mut length = 0;
    for flag in flags {
        if flag != (runs.len() % 2 == 1) {
            runs.push(length);
            length = 0;
        }
        length += 1;
    }
    runs.push(length);
    runs
}

fn to_planes<const N: usize>(numbers: &[f64], bytes: impl Fn(f64) -> [u8; N]) -> Vec<ByteBuf> {
    let plane = |at: usize| Vec::from_iter(numbers.iter().map(|&number| bytes(number)[at])).into();
    (0..N).map(plane).collect()
}

/// Gives `None` if the planes differ in length, or no type of number has so many bytes.
pub fn from_planes(planes: &[&[u8]]) -> Option<Vec<f64>> {
    fn read<const N: usize>(planes: &[&[u8]], number: impl Fn([u8; N]) -> f64) -> Vec<f64> {
        let at = |index: usize| number(std::array::from_fn(|plane| planes[plane][index]));
        (0..planes[0].len()).map(at).collect()
    }
    match planes.len() {
        _ if planes.iter().any(|plane| plane.len() != planes[0].len()) => None,
        2 => Some(read(planes, |bytes| bf16::from_le_bytes(bytes).into())),
        4 => Some(read(planes, |bytes| f32::from_le_bytes(bytes).into())),
        8 => Some(read(planes, f64::from_le_bytes)),
        _ => None,
    }
}

/// A type of which a [`Grid`] can be stored.
pub trait Packable: Copy + Default {
    fn pack(values: &[Self]) -> Packed;
    fn unpack(packed: &Packed) -> Option<Vec<Self>>;
}

impl Packable for bool {
    fn pack(values: &[Self]) -> Packed {
        Packed {
            runs: runs_of(values.iter().copied()),
            planes: Vec::new(),
        }
    }

    fn unpack(packed: &Packed) -> Option<Vec<Self>> {
        let count = packed
            .runs
            .iter()
            .skip(1)
            .step_by(2)
            .map(|&length| u64::from(length))
            .sum::<u64>();
        packed.spread(&vec![true; count.min(MOST_NUMBERS) as usize])
    }
}

impl Packable for f64 {
    fn pack(values: &[Self]) -> Packed {
        Packed::of(values)
    }

    fn unpack(packed: &Packed) -> Option<Vec<Self>> {
        packed.numbers()
    }
}

/// All the first parts come first, then all the second parts, and so on.
impl<T, const N: usize> Packable for [T; N]
where
    T: Copy + Into<f64> + 'static,
    f64: AsPrimitive<T>,
    Self: Default,
{
    fn pack(values: &[Self]) -> Packed {
        let mut numbers = Vec::with_capacity(N * values.len());
        for part in 0..N {
            numbers.extend(values.iter().map(|value| value[part].into()));
        }
        Packed::of(&numbers)
    }

    fn unpack(packed: &Packed) -> Option<Vec<Self>> {
        Some(interleaved(&packed.numbers()?))
    }
}

/// Undoes the order of all first parts, then all second parts, and so on.
pub fn interleaved<T: Copy + 'static, const N: usize>(numbers: &[f64]) -> Vec<[T; N]>
where
    f64: AsPrimitive<T>,
{
    let count = numbers.len() / N;
    let value = |index: usize| std::array::from_fn(|part| numbers[part * count + index].as_());
    (0..count).map(value).collect()
}

#[derive(Serialize, Deserialize)]
struct PackedGrid {
    rect: Rect,
    values: Packed,
}

impl<T: Packable> Serialize for Grid<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let packed = PackedGrid {
            rect: self.rect(),
            values: T::pack(self.values()),
        };
        packed.serialize(serializer)
    }
}

impl<'de, T: Packable> Deserialize<'de> for Grid<T> {
    fn deserialize<D: Deserializer<'de>>(stored: D) -> Result<Self, D::Error> {
        let PackedGrid { rect, values } = PackedGrid::deserialize(stored)?;
        match T::unpack(&values) {
            Some(values) if rect.is_sane() && values.len() == rect.area() => {
                Ok(Self::from_values(rect, values))
            }
            _ => Err(D::Error::custom("a grid's values do not fill it")),
        }
    }
}

/// For `#[serde(with = "packing::list")]`.
pub mod list {
    use super::Deserialize;
    use super::Deserializer;
    use super::Error;
    use super::Packable;
    use super::Packed;
    use super::Serialize;
    use super::Serializer;

    pub fn serialize<T: Packable, S: Serializer>(values: &[T], to: S) -> Result<S::Ok, S::Error> {
        T::pack(values).serialize(to)
    }

    pub fn deserialize<'de, T: Packable, D: Deserializer<'de>>(
        from: D,
    ) -> Result<Vec<T>, D::Error> {
        T::unpack(&Packed::deserialize(from)?).ok_or(D::Error::custom("a list is malformed"))
    }
}
