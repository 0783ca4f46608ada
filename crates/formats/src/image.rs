//! The images that the rows or the columns of a matrix are.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

/// The size of an image, and the order of its values in a row or a column of a matrix.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Eq, Serialize)]
#[serde(try_from = "String", into = "String")]
pub struct ImageShape {
    height: usize,
    width: usize,
    channels: usize,
    /// The first index runs fastest, as in Fortran, MATLAB and R.
    by_columns: bool,
}

impl ImageShape {
    /// That of an array of these `sizes` in C order, if it is a grey or a colour image.
    pub(crate) fn of(sizes: &[usize]) -> Option<Self> {
        let (height, width, channels) = match *sizes {
            [height, width] => (height, width, 1),
            [height, width, channels @ (1 | 3)] => (height, width, channels),
            _ => return None,
        };
        height.checked_mul(width)?.checked_mul(channels).filter(|&values| values > 0)?;
        Some(Self { height, width, channels, by_columns: false })
    }

    /// Its height, its width, and its channels: 1, or 3 for red, green and blue.
    pub fn sizes(self) -> [usize; 3] {
        [self.height, self.width, self.channels]
    }

    /// How many values it has.
    pub fn values(self) -> usize {
        self.height * self.width * self.channels
    }

    /// The row, the column and the channel of one of them.
    pub fn place(self, index: usize) -> [usize; 3] {
        let Self { height, width, channels, by_columns } = self;
        match by_columns {
            true => [index % height, index / height % width, index / (height * width)],
            false => [index / (width * channels), index / channels % width, index % channels],
        }
    }
}

impl FromStr for ImageShape {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (sizes, by_columns) = text.strip_suffix(":F").map_or((text, false), |sizes| (sizes, true));
        let sizes: Option<Vec<usize>> = sizes.split(['x', 'X', '×']).map(|size| size.trim().parse().ok()).collect();
        let shape = sizes.as_deref().and_then(Self::of).map(|shape| Self { by_columns, ..shape });
        shape.ok_or("expected a height and a width such as 28x28, 32x32x3 for colour, or 19x19:F for Fortran order")
    }
}

impl fmt::Display for ImageShape {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (colour, order) = (if self.channels == 3 { "x3" } else { "" }, if self.by_columns { ":F" } else { "" });
        write!(out, "{}x{}{colour}{order}", self.height, self.width)
    }
}

impl TryFrom<String> for ImageShape {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        text.parse()
    }
}

impl From<ImageShape> for String {
    fn from(shape: ImageShape) -> Self {
        shape.to_string()
    }
}
