//! The words of a line.

/// A place in text that consists of whole lines.
#[derive(Clone, Copy)]
pub(super) struct Words<'a> {
    text: &'a [u8],
    place: usize,
}

impl<'a> Words<'a> {
    pub(super) fn new(text: &'a [u8]) -> Self {
        Self { text, place: 0 }
    }

    pub(super) fn place(&self) -> usize {
        self.place
    }

    /// Moves past blank space, line ends and comments. Returns whether a word follows.
    #[inline]
    pub(super) fn find_word(&mut self) -> bool {
        while let Some(&byte) = self.text.get(self.place) {
            match byte {
                b'%' => self.place = crate::text::next_line(self.text, self.place),
                _ if byte.is_ascii_whitespace() => self.place += 1,
                _ => return true,
            }
        }
        false
    }

    /// The next word of this line, which is empty at its end or at a comment.
    #[inline]
    pub(super) fn word(&mut self) -> &'a [u8] {
        while matches!(self.text.get(self.place), Some(b' ' | b'\t')) {
            self.place += 1;
        }
        let start = self.place;
        while self.text.get(self.place).is_some_and(|&byte| !byte.is_ascii_whitespace() && byte != b'%') {
            self.place += 1;
        }
        &self.text[start..self.place]
    }

    /// The next word, if it is digits and then one space. This and [`Self::last_value`] are the quick way through an
    /// ordinary line.
    #[inline]
    pub(super) fn plain_index(&mut self) -> Option<usize> {
        let (mut index, mut place) = (0usize, self.place);
        while let digit @ 0..=9 = self.text.get(place)?.wrapping_sub(b'0') {
            (index, place) = (index.wrapping_mul(10).wrapping_add(digit.into()), place + 1);
        }
        (self.text[place] == b' ' && place - self.place < 20).then(|| self.place = place + 1).map(|()| index)
    }

    /// The number that ends this line; or, unless it is `wanted`, 1 for whatever does.
    #[inline]
    pub(super) fn last_value(&mut self, wanted: bool) -> Option<f64> {
        let rest = &self.text[self.place..];
        let (value, len) = match wanted {
            true => fast_float2::parse_partial(rest).ok()?,
            false => (1.0, rest.iter().position(|&byte| byte == b'\n' || byte == b'\r')?),
        };
        matches!(rest.get(len)?, b'\n' | b'\r').then(|| self.place += len + 1).map(|()| value)
    }
}
