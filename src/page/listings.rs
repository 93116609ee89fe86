//! A long list that the viewer reads a page at a time. The search goes on where the last page ended.

use crate::query::{Page, Result, Rows};

pub struct Listing<T> {
    /// What was asked, and where the next page starts.
    next: Option<(String, usize, Rows<T>)>,
}

impl<T> Default for Listing<T> {
    fn default() -> Listing<T> {
        Listing { next: None }
    }
}

impl<T> Listing<T> {
    /// A full page counts as having a next one, since to know would take the search for another row.
    pub fn page(
        &mut self,
        question: String,
        start: usize,
        count: usize,
        search: impl FnOnce() -> Result<Rows<T>>,
    ) -> Result<Page<T>> {
        let (skipped, mut rest) = match self.next.take() {
            Some((asked, next, rest)) if (&asked, next) == (&question, start) => (0, rest),
            _ => (start, search()?),
        };
        let first = rest.nth(skipped);
        let rows = first.into_iter().chain(rest.by_ref()).take(count).collect::<Result<Vec<_>>>()?;
        let next = (rows.len() == count).then_some(start + count);
        self.next = next.map(|next| (question, next, rest));
        Ok(Page { rows, next })
    }
}
