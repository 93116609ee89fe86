//! Lists that may be too long to make whole.

use serde::Serialize;

use super::Result;

/// The rows of a list, oldest first. Each is searched for and described only when it is read.
pub struct Rows<T>(Box<dyn Iterator<Item = Result<T>> + Send>);

/// A part of a list.
#[derive(Clone, Debug, Serialize)]
pub struct Page<T> {
    pub rows: Vec<T>,
    /// Where the next page starts, if there are more rows.
    pub next: Option<usize>,
}

impl<T> Rows<T> {
    /// `describe` makes a row of each thing that was `found`. It is not called for those that a page skips.
    pub(super) fn new<F>(
        found: impl Iterator<Item = Result<F>> + Send + 'static,
        describe: impl FnMut(F) -> Result<T> + Send + 'static,
    ) -> Rows<T> {
        Rows::of(Described { found, describe })
    }

    /// The iterator's `nth` must give any error among the rows that it skips.
    pub(super) fn of(rows: impl Iterator<Item = Result<T>> + Send + 'static) -> Rows<T> {
        Rows(Box::new(rows))
    }

    /// At most `count` rows, after the first `start`.
    pub fn page(mut self, start: usize, count: usize) -> Result<Page<T>> {
        let (mut rows, mut next) = (Vec::new(), self.0.nth(start).transpose()?);
        while let Some(row) = next.take_if(|_| rows.len() < count) {
            rows.push(row);
            next = self.next().transpose()?;
        }
        Ok(Page { next: next.map(|_| start + rows.len()), rows })
    }
}

impl<T> Iterator for Rows<T> {
    type Item = Result<T>;

    fn next(&mut self) -> Option<Result<T>> {
        self.0.next()
    }
}

struct Described<I, D> {
    found: I,
    describe: D,
}

impl<F, T, I: Iterator<Item = Result<F>>, D: FnMut(F) -> Result<T>> Iterator for Described<I, D> {
    type Item = Result<T>;

    fn next(&mut self) -> Option<Result<T>> {
        Some(self.found.next()?.and_then(&mut self.describe))
    }

    /// An error among the skipped rows is returned, so that a cancelled search does not pass for a short list.
    fn nth(&mut self, skipped: usize) -> Option<Result<T>> {
        let error = self.found.by_ref().take(skipped).find_map(Result::err);
        error.map(Err).or_else(|| self.next())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::query::Error;

    fn page(found: Vec<Result<u32>>, start: usize, count: usize) -> Result<(Vec<u32>, Option<usize>)> {
        let describe =
            move |number| if number < start as u32 { panic!("{number} was skipped") } else { Ok(number) };
        Rows::new(found.into_iter(), describe).page(start, count).map(|page| (page.rows, page.next))
    }

    #[test]
    fn a_page_says_where_the_next_one_starts() {
        let five = || (0..5).map(Ok).collect();
        assert_eq!(page(five(), 1, 2).unwrap(), (vec![1, 2], Some(3)));
        assert_eq!(page(five(), 3, 2).unwrap(), (vec![3, 4], None));
        assert_eq!(page(five(), 9, 2).unwrap(), (vec![], None));
    }

    #[test]
    fn a_search_that_is_cancelled_before_the_page_is_no_empty_page() {
        assert!(matches!(page(vec![Ok(0), Err(Error::Cancelled)], 3, 2), Err(Error::Cancelled)));
    }
}
