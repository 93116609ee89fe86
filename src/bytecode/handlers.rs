//! The exception table, `co_exceptiontable`. Its format is the same in every supported version.

/// Where an exception raised in the code units `start..end` goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Handler {
    pub start: u32,
    pub end: u32,
    pub target: u32,
    /// How much of the value stack is kept.
    pub depth: u32,
    /// The raising instruction's offset is pushed below the exception.
    pub lasti: bool,
}

/// A table that is cut short gives the handlers that it has.
pub fn handlers(table: &[u8]) -> Vec<Handler> {
    let mut bytes = table.iter();
    // Six bits a byte, most significant first, with 64 added to all but the last.
    let mut number = move || {
        let mut number = 0;
        loop {
            let byte = u32::from(*bytes.next()?);
            number = number << 6 | byte & 63;
            if byte & 64 == 0 {
                return Some(number);
            }
        }
    };
    std::iter::from_fn(|| {
        let [start, length, target, packed] = [number()?, number()?, number()?, number()?];
        Some(Handler {
            start,
            end: start.checked_add(length)?,
            target,
            depth: packed >> 1,
            lasti: packed & 1 != 0,
        })
    })
    .collect()
}
