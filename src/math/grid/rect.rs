//! Points and rectangles name places on the lattice. Node `(x, y)` is the top left corner of site
//! `(x, y)`.

/// A point is a site or a node, as `(x, y)`.
pub type Point = (i32, i32);

/// These are the steps to the eight neighbours of a site, in order around it.
pub const AROUND: [Point; 8] = [
    (1, 0),
    (1, 1),
    (0, 1),
    (-1, 1),
    (-1, 0),
    (-1, -1),
    (0, -1),
    (1, -1),
];

/// Gives the steps from a site to each other one within `radius` of it.
pub fn disc_offsets(radius: i32) -> impl Iterator<Item = Point> {
    let within = move |&(dx, dy): &Point| (1..=radius * radius).contains(&(dx * dx + dy * dy));
    Rect::sized(1, 1).grown(radius).points().filter(within)
}

/// Gives the four nodes at a site's corners, in the order of the finite element's matrix.
pub fn corners((x, y): Point) -> [Point; 4] {
    [(x, y), (x + 1, y), (x + 1, y + 1), (x, y + 1)]
}

/// Gives the four sites that touch a node.
pub fn touching((x, y): Point) -> [Point; 4] {
    corners((x - 1, y - 1))
}

#[derive(
    Clone,
    Copy,
    Debug,
    Default,
    PartialEq,
    Eq,
    Hash,
    PartialOrd,
    Ord,
    serde::Serialize,
    serde::Deserialize,
)]
pub struct Rect {
    pub x: i32,
    pub y: i32,
    pub width: i32,
    pub height: i32,
}

impl Rect {
    pub fn sized(width: i32, height: i32) -> Self {
        Self {
            x: 0,
            y: 0,
            width,
            height,
        }
    }

    /// Reaches from the first point up to, but without, the second.
    pub fn between((x, y): Point, (right, bottom): Point) -> Self {
        Self {
            x,
            y,
            width: (right - x).max(0),
            height: (bottom - y).max(0),
        }
    }

    /// Finds the smallest rectangle that holds all the points.
    pub fn bounding(points: impl IntoIterator<Item = Point>) -> Self {
        let mut low = (i32::MAX, i32::MAX);
        let mut high = (i32::MIN, i32::MIN);
        for (x, y) in points {
            low = (low.0.min(x), low.1.min(y));
            high = (high.0.max(x + 1), high.1.max(y + 1));
        }
        if low.0 < high.0 {
            Self::between(low, high)
        } else {
            Self::default()
        }
    }

    pub fn right(self) -> i32 {
        self.x + self.width
    }

    pub fn bottom(self) -> i32 {
        self.y + self.height
    }

    pub fn area(self) -> usize {
        self.width as usize * self.height as usize
    }

    /// Whether one that was read from a file is safe to reckon with.
    pub fn is_sane(self) -> bool {
        let parts = [self.x, self.y, self.width, self.height];
        parts.iter().all(|part| (0..=1 << 24).contains(part))
    }

    pub fn is_empty(self) -> bool {
        self.area() == 0
    }

    pub fn contains(self, (x, y): Point) -> bool {
        (self.x..self.right()).contains(&x) && (self.y..self.bottom()).contains(&y)
    }

    /// The rectangle must not be empty.
    pub fn nearest(self, (x, y): Point) -> Point {
        (
            x.clamp(self.x, self.right() - 1),
            y.clamp(self.y, self.bottom() - 1),
        )
    }

    pub fn covers(self, other: Self) -> bool {
        self.intersection(other).area() == other.area()
    }

    pub fn grown(self, margin: i32) -> Self {
        Self::between(
            (self.x - margin, self.y - margin),
            (self.right() + margin, self.bottom() + margin),
        )
    }

    pub fn shifted(self, (dx, dy): Point) -> Self {
        Self {
            x: self.x + dx,
            y: self.y + dy,
            ..self
        }
    }

    /// Gives the nodes of these sites.
    pub fn nodes(self) -> Self {
        Self {
            width: self.width + 1,
            height: self.height + 1,
            ..self
        }
    }

    /// Gives the sites between these nodes.
    pub fn sites(self) -> Self {
        Self::between((self.x, self.y), (self.right() - 1, self.bottom() - 1))
    }

    pub fn intersection(self, other: Self) -> Self {
        Self::between(
            (self.x.max(other.x), self.y.max(other.y)),
            (
                self.right().min(other.right()),
                self.bottom().min(other.bottom()),
            ),
        )
    }

    pub fn union(self, other: Self) -> Self {
        if self.is_empty() {
            return other;
        }
        if other.is_empty() {
            return self;
        }
        Self::between(
            (self.x.min(other.x), self.y.min(other.y)),
            (
                self.right().max(other.right()),
                self.bottom().max(other.bottom()),
            ),
        )
    }

    /// Finds the smallest rectangle that holds all of these.
    pub fn covering(rects: impl IntoIterator<Item = Self>) -> Self {
        rects.into_iter().fold(Self::default(), Self::union)
    }

    /// The points come row by row.
    pub fn points(self) -> impl Iterator<Item = Point> + Clone {
        let mut next = (self.x, self.y);
        (0..self.area()).map(move |_| {
            let (x, y) = next;
            next = if x + 1 < self.right() {
                (x + 1, y)
            } else {
                (self.x, y + 1)
            };
            (x, y)
        })
    }

    /// Gives the place of a point among [`Self::points`].
    pub fn offset(self, (x, y): Point) -> usize {
        #[cfg(test)]
        assert!(self.contains((x, y)));
        ((y - self.y) * self.width + (x - self.x)) as usize
    }
}
