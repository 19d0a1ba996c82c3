//! Orthonormal vectors, built one at a time without allocating.

use crate::linalg::add_scaled;

/// Up to `size` orthonormal axes of length `size`.
#[derive(Clone, Debug)]
pub(crate) struct GramSchmidt {
    size: usize,
    count: usize,
    values: Vec<f64>,
}

impl GramSchmidt {
    pub fn new(size: usize) -> Self {
        Self {
            size,
            count: 0,
            values: vec![0.0; size * size],
        }
    }

    pub fn len(&self) -> usize {
        self.count
    }

    pub fn truncate(&mut self, count: usize) {
        self.count = self.count.min(count);
    }

    /// Forgets the axes, and takes vectors of a length up to that of [`Self::new`].
    pub fn reset(&mut self, size: usize) {
        (self.size, self.count) = (size, 0);
    }

    #[inline]
    pub fn axis(&self, k: usize) -> &[f64] {
        &self.values[k * self.size..][..self.size]
    }

    pub fn axes(&self) -> impl Iterator<Item = &[f64]> {
        (0..self.count).map(|k| self.axis(k))
    }

    /// Adds the part of a vector that is orthogonal to the axes, and returns that part's length.
    /// Adds nothing unless the length is above `floor`.
    #[inline]
    pub fn push(&mut self, mut element: impl FnMut(usize) -> f64, floor: f64) -> Option<f64> {
        if self.count == self.size {
            return None;
        }
        let (axes, rest) = self.values.split_at_mut(self.count * self.size);
        let new = &mut rest[..self.size];
        (new.iter_mut().enumerate()).for_each(|(i, x)| *x = element(i));
        let mut square = inner(new, new);
        // A second pass is needed when little is left after the first.
        for _ in 0..self.count.min(1) * 2 {
            for k in 0..self.count {
                let axis = &axes[k * self.size..][..self.size];
                add_scaled(new, -inner(axis, new), axis);
            }
            let before = std::mem::replace(&mut square, inner(new, new));
            if square > 0.01 * before {
                break;
            }
        }
        let length = square.sqrt();
        (length > floor).then(|| {
            let scale = length.recip();
            new.iter_mut().for_each(|x| *x *= scale);
            self.count += 1;
            length
        })
    }

    /// Keeps the first `count` axes and the last.
    pub fn keep_last_after(&mut self, count: usize) {
        let last = (self.count - 1) * self.size;
        self.values
            .copy_within(last..last + self.size, count * self.size);
        self.count = count + 1;
    }

    /// Adds axes until they span everything.
    pub fn complete(&mut self) {
        // Were all unit vectors within this distance of the span, it would be everything.
        let floor = 0.5 / (self.size as f64).sqrt();
        for unit in 0..self.size {
            self.push(|i| f64::from(i == unit), floor);
        }
    }
}

/// The inner product of two short vectors.
#[inline(always)]
pub(crate) fn inner(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).fold(0.0, |sum, (a, b)| sum + a * b)
}
